"""A script: a workbook on standard input, one of its sheets as JSON on standard output.

Its arguments are "names", "first" or the place of a sheet, and the most cells to accept.
"""

import contextlib
import io
import json
import posixpath
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 3 * 1024**3
# A cell that holds a formula or an error.
_XML_CELL = re.compile(
    r'<c r="([A-Z]{1,3})([1-9]\d{0,6})"([^>]*)(?<!/)>((?:<f|<v>#).*?)</c>', re.DOTALL
)
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_ERROR = re.compile(r"#[^\W\d]\S*|[^\W\d]+: ?[57]\d\d")  # #DIV/0! or Err:502, in any language
_USUAL_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!")


def _cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Spreadsheets keep 15 digits. What lies beyond is the residue of a formula.
        short = float(f"{value:.15g}")
        return short if abs(short - value) <= 2.3e-16 * abs(value) else float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value) if isinstance(value, timedelta) else str(value).strip()


def _sheet(book: CalamineWorkbook, data: bytes, place: int, most_cells: int) -> dict[str, Any]:
    sheet = book.get_sheet_by_index(place)
    last_row, last_column = sheet.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > most_cells:
        return {"name": sheet.name, "rows": None}
    rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and column < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[column] = rows[top][column]
    for number, column, text in _failed_cells(data, place):
        if (max(len(rows), number + 1)) * (column + 1) > most_cells:
            return {"name": sheet.name, "rows": None}
        rows += [[] for _ in range(number + 1 - len(rows))]
        rows[number] += [""] * (column + 1 - len(rows[number]))
        rows[number][column] = text
    return {"name": sheet.name, "rows": rows}


def _failed_cells(data: bytes, place: int) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each cell whose formula failed, except in an xls file.

    Calamine shows such a cell as empty, which at the foot of a column would pass for its end, or
    as the 0 that an ods file may store for it.
    """
    with (
        contextlib.suppress(zipfile.BadZipFile, LookupError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        is_ods = "content.xml" in archive.namelist()
        yield from (_failed_in_ods if is_ods else _failed_in_xlsx)(archive, place)


def _failed_in_ods(archive: zipfile.ZipFile, place: int) -> Iterator[tuple[int, int, str]]:
    xml = archive.read("content.xml")
    if b":formula=" not in xml:
        return
    sheet = ElementTree.fromstring(xml).findall(f".//{{*}}spreadsheet/{_ODS_TABLE}table")[place]
    for row, numbers in _spans(sheet.iter(f"{_ODS_TABLE}table-row"), "rows"):
        for cell, columns in _spans(row, "columns"):
            text = cell.findtext("{*}p", "")
            # A formula that gives text, such as "Plot:512", stores it as its value too.
            is_result = text in cell.attrib.values()
            if cell.get(f"{_ODS_TABLE}formula") and _ODS_ERROR.fullmatch(text) and not is_result:
                shown = text if text in _USUAL_ERRORS else "#VALUE!"
                yield from ((number, column, shown) for number in numbers for column in columns)


def _spans(
    elements: Iterable[ElementTree.Element], kind: str
) -> Iterator[tuple[ElementTree.Element, range]]:
    """Each row or cell of an ods sheet, with the places that it is repeated over."""
    stop = 0
    for element in elements:
        start, stop = stop, stop + int(element.get(f"{_ODS_TABLE}number-{kind}-repeated", 1))
        yield element, range(start, stop)


def _failed_in_xlsx(archive: zipfile.ZipFile, place: int) -> Iterator[tuple[int, int, str]]:
    """Errors, and formulas that were never calculated."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    keys = [value for name, value in sheets[place].items() if name.endswith("}id")]
    target = {link.get("Id"): link for link in links}[keys[0]].attrib["Target"]
    xml = archive.read(posixpath.join("/xl", target)[1:]).decode(errors="replace")
    for letters, number, attributes, content in _XML_CELL.findall(xml):
        value = re.search(r"<v>([^<]+)", content)
        column = sum((ord(sign) - 64) * 26**i for i, sign in enumerate(reversed(letters))) - 1
        if 't="e"' in attributes:
            yield int(number) - 1, column, value[1] if value else "#N/A"
        elif value is None and 't="str"' not in attributes:
            yield int(number) - 1, column, "a formula that was never calculated"


def _first_with_data(book: CalamineWorkbook, data: bytes, most_cells: int) -> dict[str, Any]:
    fallback: dict[str, Any] = {"name": None, "rows": []}
    for place, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        found = _sheet(book, data, place, most_cells)
        rows = found["rows"]
        if rows is None or sum(float in map(type, row) for row in rows) > 1:
            return found
        if len(rows) > len(fallback["rows"]):
            fallback = found
    return fallback


def main(wanted: str, most_cells: int) -> dict[str, Any]:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        data = sys.stdin.buffer.read()
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found: dict[str, Any] = {"names": book.sheet_names}
        if wanted == "first":
            return found | _first_with_data(book, data, most_cells)
        return found if wanted == "names" else found | _sheet(book, data, int(wanted), most_cells)
    except CalamineError as error:
        return {"error": str(error)}


if __name__ == "__main__":
    sys.stdout.write(json.dumps(main(sys.argv[1], int(sys.argv[2]))))
