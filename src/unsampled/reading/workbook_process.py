"""A script: a workbook on standard input, one of its sheets as JSON on standard output.

Its arguments are "names", "first" or the place of a sheet, and the most cells to accept.
"""

import contextlib
import io
import json
import sys
from datetime import date, time, timedelta
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 3 * 1024**3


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


def _sheet(book: CalamineWorkbook, place: int, most_cells: int) -> dict[str, Any]:
    sheet = book.get_sheet_by_index(place)
    rows = None
    if sheet.height * sheet.width <= most_cells:
        rows = [[_cell(value) for value in row] for row in sheet.to_python()]
    return {"name": sheet.name, "first_row": (sheet.start or (0, 0))[0] + 1, "rows": rows}


def _first_with_data(book: CalamineWorkbook, most_cells: int) -> dict[str, Any]:
    fallback: dict[str, Any] = {"name": None, "first_row": 1, "rows": []}
    for place, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        found = _sheet(book, place, most_cells)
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
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        found: dict[str, Any] = {"names": book.sheet_names}
        if wanted == "first":
            return found | _first_with_data(book, most_cells)
        return found if wanted == "names" else found | _sheet(book, int(wanted), most_cells)
    except CalamineError as error:
        return {"error": str(error)}


if __name__ == "__main__":
    sys.stdout.write(json.dumps(main(sys.argv[1], int(sys.argv[2]))))
