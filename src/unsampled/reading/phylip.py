"""PHYLIP's distance format: the number of objects, then each one's name and entries."""

from unsampled.reading.cells import Row, as_text
from unsampled.reading.numbers import is_number

_NAME_WIDTH = 10


def phylip_rows(rows: list[Row]) -> list[Row] | None:
    """A row for each object, its name first and wrapped lines joined; None if this is no PHYLIP."""
    words = [as_text(cell) for cell in rows[0].cells[:3] if cell != ""]
    if len(words) != 1 or not (words[0].isascii() and words[0].isdigit()) or len(words[0]) > 6:
        return None
    size = int(words[0])
    if not 2 <= size < len(rows):
        return None
    lines = [Row(row.number, [cell for cell in row.cells if cell != ""]) for row in rows[1:]]
    # Square; lower and upper triangles, without and with the diagonal.
    for first, step in ((size, 0), (0, 1), (1, 1), (size - 1, -1), (size, -1)):
        if records := _records(lines, [first + step * i for i in range(size)]):
            return records
    return None


def _records(lines: list[Row], counts: list[int]) -> list[Row] | None:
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
        if numbers and (
            len(name) > _NAME_WIDTH or is_number(cells[0]) or not numbers[-1].isdigit()
        ):
            return None
        entries = cells[words:]
        while len(entries) < count and (more := next(remaining, None)) is not None:
            if not is_number(more.cells[0]):
                return None
            entries += more.cells
        if len(entries) != count:
            return None
        records.append(Row(line.number, [name, *entries]))
    return records if next(remaining, None) is None else None
