"""Put a matrix and a table, or two matrices, in one order: by label where both have labels."""

from collections.abc import Sequence

import numpy as np

from unsampled.errors import InputError
from unsampled.reading.cells import as_text, folded, listed, quoted
from unsampled.reading.matrix import Matrix, label_key
from unsampled.reading.numbers import is_number
from unsampled.reading.table import IDENTIFIER, Table

_SEARCHED_COLUMNS = 50


def match_matrices(first: Matrix, second: Matrix) -> tuple[Matrix, Matrix]:
    """Both matrices, the second in the order of the first."""
    if first.labels and second.labels:
        for one, other in ((second, first), (first, second)):
            places = _places(one.labels or [], other.labels or [])
            if None in places:
                raise _unmatched(one, places, other.name)
        return first, second.part([place for place in places if place is not None])
    if len(first) != len(second):
        raise InputError(
            f"{first.name} has {len(first):,} rows, but {second.name} has {len(second):,}."
        )
    return first, second


def match_table(
    matrix: Matrix, table: Table, *needed: str | None, id_column: str | None = None
) -> tuple[Matrix, Table]:
    """The matrix and the table's rows in one order, complete in the `needed` columns.

    Rows are found by `id_column`, or by whichever column holds the labels of the matrix.
    """
    order = _row_order(matrix, table, id_column, needed) if matrix.labels else None
    if order is None:
        if len(table) != len(matrix):
            raise InputError(
                f"{matrix.name} has {len(matrix):,} rows, but {table.sheet.name} has "
                f"{len(table):,}, and there are no labels to match them by."
            )
        if matrix.labels:
            table.sheet.note(f"no column holds the labels of {matrix.name}: rows pair in order.")
        order = list(range(len(table)))
    ordered = table.rows_at(order)
    kept = ordered.complete(*needed)
    return matrix.part(np.flatnonzero(np.isin(ordered.row_numbers, kept.row_numbers))), kept


def row_labels(table: Table) -> list[str] | None:
    """The names of the rows, if a column is marked as holding them and none repeats."""
    column = next((name for name in table.names if _is_marked(table, name)), None)
    labels = [as_text(cell) for cell in table.cells(column)] if column else []
    return labels if len(set(labels)) == len(table) else None


def shared_columns(
    first: Table, second: Table, used: Sequence[str], needed: Sequence[str | None]
) -> tuple[str, str] | None:
    """A column that names the first table's rows, and the one of the second that lists them too.

    `used` and `needed` are the columns of each that hold data. Text may have any heading, though
    the same one is better. Numbers, such as ranks, can agree by chance: they must have the same
    heading, lead one of the tables and all be found.
    """
    others = {
        name: set(_keys(second, name))
        for name in _naming_columns(second, False, needed)
        if not _only_counts(second, name)
    }
    merits = {}
    for name in _naming_columns(first, False, used):
        keys = set(_keys(first, name))
        if len(keys) < len(first):
            continue
        worded = not all(map(is_number, first.cells(name)))
        for other, known in others.items():
            alike, found = folded(other) == folded(name), len(keys & known)
            leads = _leads(first, name) or _leads(second, other)
            if 2 * found > len(keys) if worded else alike and leads and found == len(keys):
                merits[name, other] = alike, worded, found
    return max(merits, key=merits.__getitem__, default=None)


def differ_only_in_spelling(first: Table, name: str, second: Table, other: str) -> bool:
    """Whether some names are in one column only, and all the rest stand in the same rows."""
    ours, theirs = _keys(first, name), _keys(second, other)
    if len(ours) != len(theirs):
        return False
    unlike = {key for key, beside in zip(ours, theirs, strict=True) if key != beside}
    return bool(unlike) and unlike.isdisjoint(theirs)


def _keys(table: Table, name: str) -> list[str]:
    return [folded(as_text(cell)) for cell in table.cells(name)]


def _leads(table: Table, name: str) -> bool:
    return name in table.names[: 1 if table.row_names is None else 2]


def _only_counts(table: Table, name: str) -> bool:
    """R and pandas number the rows of any table that they write, whatever its order."""
    labels = [as_text(cell) for cell in table.cells(name)]
    return name == table.row_names and all(map(str.isdigit, labels))


def _row_order(
    matrix: Matrix, table: Table, id_column: str | None, needed: Sequence[str | None]
) -> list[int] | None:
    """The place of each label's row, or None if the table does not name its rows."""
    labels = matrix.labels or []
    numbered = all(label.isdigit() for label in labels)
    names = [table.name(id_column)] if id_column else _naming_columns(table, numbered, needed)
    if not names:
        return None
    texts = {name: [as_text(cell) for cell in table.cells(name)] for name in names}
    found = {name: _places(labels, texts[name]) for name in names}
    name = min(names, key=lambda name: found[name].count(None))
    places = found[name]
    if id_column is None and set(places) == {None}:
        # Row numbers, on either side, say nothing against pairing in order.
        named = [name for name in names if _is_marked(table, name)]
        if not named or labels == _counted(len(labels)) or texts[named[0]] == _counted(len(table)):
            return None
    if None in places:
        raise _unmatched(matrix, places, f"column {quoted(name)} of {table.sheet.name}")
    order = [place for place in places if place is not None]
    wanted = {texts[name][place] for place in order}
    seen: set[str] = set()
    for row, text in zip(table.body, texts[name], strict=True):
        if text in wanted and text in seen:
            raise table.sheet.error(f"row {row.number} repeats the label {quoted(text)}.")
        seen.add(text)
    if len(order) < len(table):
        table.sheet.note(f"{len(table) - len(order):,} rows are not in {matrix.name}.")
    return order


def _is_marked(table: Table, name: str) -> bool:
    return name == table.row_names or bool(IDENTIFIER.fullmatch(folded(name)))


def _naming_columns(table: Table, numbered: bool, needed: Sequence[str | None]) -> list[str]:
    """The columns that may hold the labels. Any measurement could equal labels that are numbers."""
    measured = {table.name(name) for name in needed if name is not None}
    names = [name for name in table.names[:_SEARCHED_COLUMNS] if name not in measured]
    if not numbered:
        return names
    first = table.cells(table.names[0])
    distinct = len(set(first)) == len(first) and all(as_text(cell).isdigit() for cell in first)
    return [n for n in names if _is_marked(table, n) or (distinct and n == table.names[0])]


def _counted(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _places(wanted: Sequence[str], labels: Sequence[str]) -> list[int | None]:
    """Where each wanted label stands, by the strictest comparison that finds the most."""
    best: list[int | None] = [None] * len(wanted)
    for key in (str, folded, label_key):
        place_of = {key(label): place for place, label in enumerate(labels)}
        places = [place_of.get(key(label)) for label in wanted]
        found = [place for place in places if place is not None]
        if len(set(found)) == len(found) and places.count(None) < best.count(None):
            best = places
        if None not in best:
            break
    return best


def _unmatched(matrix: Matrix, places: Sequence[int | None], other: str) -> InputError:
    absent = [name for name, at in zip(matrix.labels or [], places, strict=True) if at is None]
    return InputError(f"{matrix.name} has labels that are not in {other}: {listed(absent, 5)}.")
