"""From a path or standard input to a sheet of cells, by what the bytes are and not by the name."""

import os
import sys
from pathlib import Path

from unsampled.errors import InputError
from unsampled.reading.cells import Sheet
from unsampled.reading.decoding import decode
from unsampled.reading.delimited import read_delimited
from unsampled.reading.options import MAX_FILE_BYTES, ReadOptions

STANDARD_INPUT = "-"
NPY_MARK = b"\x93NUMPY"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF": "a PDF document; save the table as CSV or xlsx",
    b"$FL2": "an SPSS file; export it as CSV or xlsx",
    b"<stata_dta>": "a Stata file; export it as CSV or xlsx",
    b"{\\rtf": "rich text; save it as plain text",
    NPY_MARK: "a NumPy array, which can stand for a matrix but not for a table",
}


def display_name(path: str | Path) -> str:
    return "standard input" if str(path) == STANDARD_INPUT else str(path)


def read_bytes(path: str | Path) -> bytes:
    name = display_name(path)
    try:
        if str(path) == STANDARD_INPUT:
            if sys.stdin is None:
                raise InputError("There is no standard input to read.")
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
            size = len(data)
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                data = file.read(MAX_FILE_BYTES + 1) if size <= MAX_FILE_BYTES else b""
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is too large: the limit is {MAX_FILE_BYTES // 1024**2} MB. "
            "A larger matrix can be given as a .npy file."
        )
    return data


def sheet_of(name: str, data: bytes, options: ReadOptions) -> Sheet:
    if data.startswith(_WORKBOOK_MARKS):
        from unsampled.reading.workbook import read_workbook

        return read_workbook(name, data, options)
    for mark, what in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{name} is {what}.")
    text, note = decode(name, data, options.encoding)
    sheet = read_delimited(name, text, options)
    if note:
        sheet.note(note)
    return sheet
