"""Bytes to text: by the option, a byte-order mark, UTF-8, or else a Windows code page."""

import codecs
import re

from unsampled.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp932", "gb18030", "cp949", "cp950", "cp1253"]
_CODE_PAGES += ["cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_SAMPLE = 1 << 16


def decode(name: str, data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and a note if its encoding had to be guessed."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        return _decoded(name, data, encoding), None
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:_SAMPLE])) > 8 + len(data[:_SAMPLE]) // 20:
        raise InputError(f"{name} is not text or a workbook. Save it as CSV, xlsx, xls or ods.")
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        encoding = _code_page(data)
    return _decoded(name, data, encoding), (
        f"not UTF-8, so read as {encoding}. If names look wrong, give --encoding."
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and delimiters leave every second byte of UTF-16 at zero.
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _decoded(name: str, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}: row {row} is not valid {encoding} text. "
            "Give the right --encoding, or save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"Unknown --encoding {encoding!r}. Try utf-8 or cp1252.") from None


def _code_page(data: bytes) -> str:
    """The likeliest code page. The choice can change how a name looks, but not a number."""
    lenient = data.decode(errors="ignore")
    if (
        4 * (len(lenient.encode()) - len(lenient))
        > 3 * len(re.sub(rb"[\x00-\x7f]+", b"", data)) / 2
    ):
        return "utf-8"  # mostly UTF-8: decoding fails at the stray byte and names its row
    words = b" ".join(dict.fromkeys(re.findall(rb"[^\s,;\"]+", data[: 16 * _SAMPLE])))
    # Western text has its accents one or two at a time, where a detector has little to go on.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff].){3}", words) and _fits(data, "cp1252"):
        return "cp1252"
    foreign = b" ".join(word for word in words.split() if not word.isascii())
    if _is_cyrillic(foreign.decode("cp1251", errors="replace")) and _fits(data, "cp1251"):
        return "cp1251"
    from charset_normalizer import from_bytes

    guesses = [match.encoding for match in from_bytes(foreign, cp_isolation=_CODE_PAGES)]
    return next((page for page in guesses + _CODE_PAGES if _fits(data, page)), "latin-1")


def _is_cyrillic(text: str) -> bool:
    """Other code pages read as cp1251 give stray signs, or capitals in the middle of words."""
    words = re.findall(r"[^\x00-\x7f]+", text)
    word = r"[«№]?[\u0400-\u042f]?([\u0430-\u045f]*|[\u0400-\u042f]*)»?"
    return all(re.fullmatch(word, found) for found in words) and max(map(len, words), default=0) > 2


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
