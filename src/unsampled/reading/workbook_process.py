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
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 3 * 1024**3
# A cell that holds a formula or an error.
_XML_CELL = re.compile(
    r'<c r="([A-Z]{1,3})([1-9]\d{0,6})"([^>]*)(?<!/)>((?:<f|<v>#).*?)</c>', re.DOTALL
)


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
    """The cells of an xlsx sheet with an error or a formula that was never calculated.

    Calamine shows them as empty, and at the foot of a column they would pass for its end.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
            key = next(value for name, value in sheets[place].items() if name.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
            xml = archive.read(posixpath.join("/xl", target)[1:]).decode(errors="replace")
    except (zipfile.BadZipFile, LookupError, StopIteration):
        return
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
