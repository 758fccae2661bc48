"""Find the labels and the entries of a square or triangular matrix within a sheet."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from unsampled.reading.cells import Cell, Row, Sheet, as_text
from unsampled.reading.numbers import is_number, reading
from unsampled.reading.options import WHITESPACE

_SEARCHED_ROWS = 30
_PHYLIP_NAME_WIDTH = 10


class Grid(NamedTuple):
    """A row for each object, whose cell j is the entry in column j. Rows may stop short."""

    rows: list[Row]
    row_labels: list[str] | None
    column_labels: list[str] | None


def find_grid(sheet: Sheet, *, symmetric: bool) -> Grid:
    """The first way of reading the sheet that makes a square or a triangle of it."""
    rows = _without_margin(sheet.rows)
    if (phylip := _phylip(sheet, rows)) is not None:
        return phylip
    found = [
        grid
        for header, body in _divisions(sheet, rows)
        for labelled in _label_choices(sheet, header, body)
        if (grid := _fitted(sheet, header, body, labelled)) is not None
    ]
    if not found:
        widths = [row.extent() for row in rows]
        odd = next((row for row in rows[2:] if row.extent() != widths[1]), None)
        detail = f" Row {odd.number} has {odd.extent()} cells, after {widths[1]}." if odd else ""
        raise sheet.error(
            f"{len(rows):,} rows of up to {max(widths):,} cells are not a square matrix or a "
            f"triangle of one.{detail} A table of observations needs --metric."
        )
    return found[0]


def _without_margin(rows: list[Row]) -> list[Row]:
    margin = min(next(i for i, cell in enumerate(row.cells) if cell != "") for row in rows)
    if margin == 1 and _starts(rows) == list(range(1, len(rows) + 1)):
        return rows  # an upper triangle whose diagonal is empty
    return [Row(row.number, row.cells[margin:]) for row in rows] if margin else rows


def _starts(rows: Sequence[Row]) -> list[int]:
    return [next((i for i, cell in enumerate(row.cells) if cell != ""), -1) for row in rows]


def _is_word(sheet: Sheet, cell: Cell) -> bool:
    return not is_number(cell) and as_text(cell).lower() not in sheet.missing(among_numbers=True)


def _divisions(sheet: Sheet, rows: list[Row]) -> Iterator[tuple[Row | None, list[Row]]]:
    """Each plausible header, or None, with the rows below it; the likeliest first."""
    given = sheet.options.header_row
    if given is not None:
        header = next((row for row in rows if row.number == given), None)
        yield header, [row for row in rows if row.number > given]
        return
    for place, row in enumerate(rows[:_SEARCHED_ROWS]):
        below = rows[place + 1 :]
        worded = any(_is_word(sheet, cell) for cell in row.cells[1:3])
        if worded or _numbers_the_columns(row, below):
            yield row, below
        if not worded:
            yield None, rows[place:]
        if row.filled() > 2 and not any(_is_word(sheet, cell) for cell in row.cells[:3]):
            return  # the entries have begun


def _numbers_the_columns(header: Row, below: Sequence[Row]) -> bool:
    """Whether a row of numbers is a header: the labels of the rows, or 1, 2, 3 in order."""
    names = [as_text(cell) for cell in header.cells if cell != ""]
    if len(names) < 2 or len(set(names)) < len(names):
        return False
    if is_number(header.at(0)) and len(names) != len(below):
        return False
    first_cells = {as_text(row.at(0)) for row in below}
    if len(first_cells) == len(below) and len(first_cells.intersection(names)) >= len(below) - 1:
        return len(names) > 2 or header.at(0) == ""
    counted = [[str(start + i) for i in range(len(below))] for start in (0, 1)]
    return names in counted


def _label_choices(sheet: Sheet, header: Row | None, body: list[Row]) -> list[bool]:
    """Whether the first cell of each row is its label; the likelier answer first."""
    first = [row.at(0) for row in body]
    if 2 * sum(_is_word(sheet, cell) for cell in first) > len(first):
        return [True]
    if "" in first or len(set(first)) < len(first):
        return [False]
    return [True, False] if header is not None and header.at(0) == "" else [False, True]


def _fitted(sheet: Sheet, header: Row | None, body: list[Row], labelled: bool) -> Grid | None:
    if not body:
        return None
    labels = [as_text(row.at(0)) for row in body] if labelled else None
    rows = [Row(row.number, row.cells[int(labelled) : row.extent()]) for row in body]
    names = None
    if header is not None:
        names = [as_text(cell) for cell in header.cells[: header.extent()]]
        if names[0] == "" or (labelled and len(names) == len(body) + 1):
            names = names[1:]
    size, lengths = len(rows), [len(row.cells) for row in rows]
    if names is not None and len(names) != size and (labelled or len(names) != size + 1):
        return None
    if _lacks_a_row(rows, lengths, labels, names):
        return _with_the_missing_row(rows, labels, names)
    if size < 2 or max(lengths) > size or (names is not None and len(names) != size):
        return None
    is_lower = lengths in (list(range(size)), list(range(1, size + 1)))
    if lengths in (list(range(size, 0, -1)), list(range(size - 1, -1, -1))):
        rows = [Row(r.number, [""] * (size - len(r.cells)) + list(r.cells)) for r in rows]
    elif not is_lower and (min if sheet.delimiter == WHITESPACE else max)(lengths) < size:
        return None
    return Grid(rows, labels, names)


def _lacks_a_row(
    rows: list[Row], lengths: list[int], labels: list[str] | None, names: list[str] | None
) -> bool:
    """A triangle without its diagonal has one row with no entries, which files leave out."""
    size = len(rows)
    if lengths == list(range(1, size + 1)):
        edge = [row.cells[-1] for row in rows]
    elif lengths == list(range(size, 0, -1)):
        edge = [row.cells[0] for row in rows]
    else:
        return labels is None and _starts(rows) == list(range(1, size + 1)) and size > 1
    if labels is not None:
        return names is not None and labels != names and labels[:-1] == names[1:]
    if names is not None:
        return len(names) == size + 1
    return size > 1 and any(is_number(cell) and _nonzero(cell) for cell in edge)


def _nonzero(cell: Cell) -> bool:
    return bool(reading(cell, ".") or reading(cell, ","))


def _with_the_missing_row(
    rows: list[Row], labels: list[str] | None, names: list[str] | None
) -> Grid | None:
    size = len(rows) + 1
    if labels is not None and names is not None:
        names = [*names, labels[-1]]  # as R prints a dist: rows 2 to n, columns 1 to n - 1
    if max(len(row.cells) for row in rows) > size:
        return None
    if len(rows[0].cells) == 1:
        return Grid([Row(rows[0].number, []), *rows], None, names)
    padded = [Row(row.number, [""] * (size - len(row.cells)) + list(row.cells)) for row in rows]
    return Grid([*padded, Row(rows[-1].number, [])], None, names)


def _phylip(sheet: Sheet, rows: list[Row]) -> Grid | None:
    """PHYLIP's format: the number of objects, then each one's name and entries, maybe wrapped."""
    words = [as_text(cell) for cell in rows[0].cells if cell != ""]
    if len(words) != 1 or not (words[0].isascii() and words[0].isdigit()) or len(words[0]) > 6:
        return None
    size = int(words[0])
    if not 2 <= size < len(rows):
        return None
    lines = [Row(row.number, [cell for cell in row.cells if cell != ""]) for row in rows[1:]]
    for step, first in ((0, size), (1, 0), (1, 1), (-1, size - 1), (-1, size)):
        records = _phylip_records(lines, [first + step * i for i in range(size)])
        if records is not None:
            return _fitted(sheet, None, records, True)
    return None


def _phylip_records(lines: list[Row], counts: list[int]) -> list[Row] | None:
    records: list[Row] = []
    remaining = iter(lines)
    for count in counts:
        if (line := next(remaining, None)) is None:
            return None
        # A name may have spaces in it, within its field of ten characters.
        cells, words = list(line.cells), 1
        while words < len(cells) and (not is_number(cells[words]) or len(cells) - words > count):
            words += 1
        name = " ".join(map(as_text, cells[:words]))
        numbers = [as_text(cell) for cell in cells[1:words] if is_number(cell)]
        if numbers and (len(name) > _PHYLIP_NAME_WIDTH or not all(map(str.isdigit, numbers))):
            return None
        entries = cells[words:]
        while len(entries) < count and (more := next(remaining, None)) is not None:
            entries += more.cells
        if len(entries) != count or (
            entries and not all(map(is_number, entries[:: count // 8 + 1]))
        ):
            return None
        records.append(Row(line.number, [name, *entries]))
    return records if next(remaining, None) is None else None
