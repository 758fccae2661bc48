"""A table whose columns are read when they are asked for, as numbers, labels or times."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from unsampled.arrays import Ints
from unsampled.errors import InputError
from unsampled.reading.cells import (
    Cell,
    Row,
    Sheet,
    as_text,
    find_name_or_number,
    folded,
    listed,
    quoted,
)
from unsampled.reading.column import Column
from unsampled.reading.dates import is_date, parse_dates, readings
from unsampled.reading.header import find_layout
from unsampled.reading.labels import parse_labels
from unsampled.reading.numbers import (
    Locator,
    is_number,
    missing_test,
    parse_numbers,
    simple_numbers,
)
from unsampled.reading.options import ReadOptions
from unsampled.reading.source import display_name, read_bytes, sheet_of

_ROW_NAMES = re.compile(r"|unnamed: 0|\.\.\.1|row\.?names")
IDENTIFIER = re.compile(r"#?((sample|subject|patient)[-_.]?)?id|subject|patient")
_NEARLY_A_NUMBER = re.compile(r"[<>$€£(]? ?-?\d[\d.,]* ?\D{0,5}")
_JUDGED_CELLS = 200


@dataclass
class Usage:
    """What has been taken from a table, for the summary and the report."""

    columns: dict[str, Column] = field(default_factory=dict)
    dropped: int = 0


@dataclass(frozen=True)
class Table:
    """Some rows of a file. A column is asked for by its name, in any case, or by its number."""

    sheet: Sheet
    names: list[str]
    body: list[Row]
    #: For each name, its place in a row.
    places: list[int]
    #: The column that holds the names of the rows, if the file marks one.
    row_names: str | None = None
    has_header: bool = True
    usage: Usage = field(default_factory=Usage)

    def __len__(self) -> int:
        return len(self.body)

    def name(self, wanted: str) -> str:
        """The file's own spelling of a column."""
        if wanted in self._place_of:
            return wanted
        hint = "" if self.has_header else " No header was found; --header-row says where it is."
        try:
            return self.names[find_name_or_number("column", wanted.strip(), self.names, hint)]
        except InputError as error:
            raise self.sheet.error(str(error)[0].lower() + str(error)[1:]) from None

    def pick(self, columns: str | None, *, besides: Iterable[str | None] = ()) -> list[str]:
        """The columns that "a,b" or "first:last" names; for None, all that hold numbers."""
        if columns is not None:
            return self._listed(columns)
        taken = {self.name(name) for name in besides if name is not None} | {self.row_names}
        found = [name for name in self.names if name not in taken and self._holds_numbers(name)]
        if identifiers := [name for name in found if IDENTIFIER.fullmatch(folded(name))]:
            self.sheet.note(f"column {quoted(identifiers[0])} names the rows, and is left out.")
        if not (found := [name for name in found if name not in identifiers]):
            raise self.sheet.error(
                f"no column holds numbers. The columns are read as {listed(self.names)}; "
                "check --delimiter and --header-row."
            )
        self._note_doubtful(found, taken | set(identifiers))
        return found

    def complete(self, *names: str | None) -> "Table":
        """The rows with a value in all these columns. Others need --drop-missing to be left out.

        None is ignored, so that options which were not given can be passed as they are.
        """
        gaps: set[int] = set()
        for name in (self.name(name) for name in names if name is not None):
            cells = self.cells(name)
            if simple_numbers(cells) is not None and not self.sheet.options.missing:
                continue
            is_missing = missing_test(self.sheet, among_numbers=self._holds_numbers(name))
            absent = set(filter(is_missing, set(cells)))
            found = [i for i, cell in enumerate(cells) if cell in absent] if absent else []
            if found and not self.sheet.options.drop_missing:
                raise self._missing(name, found)
            gaps.update(found)
        if gaps and len(gaps) == len(self):
            raise self.sheet.error("no row is left once those with missing values are dropped.")
        self.usage.dropped += len(gaps)
        return self.rows_at([i for i in range(len(self)) if i not in gaps]) if gaps else self

    def rows_at(self, places: Iterable[int]) -> "Table":
        return replace(self, body=[self.body[place] for place in places])

    def numbers(self, name: str, *, infinite: bool = False, empty: float | None = None) -> Column:
        """A column of numbers. In a column of limits, `empty` stands in for missing cells."""
        name = self.name(name)
        values = parse_numbers(self.sheet, self.cells(name), self._locator(name))
        if not infinite and np.isinf(values).any():
            where = self._locator(name)(int(np.isinf(values).argmax()))
            raise self.sheet.error(f"{where} is infinite.")
        if empty is not None:
            cells = self.cells(name)
            if marked := [i for i in np.flatnonzero(np.isnan(values)).tolist() if cells[i] != ""]:
                where, mark = self._locator(name)(marked[0]), quoted(cells[marked[0]])
                self.sheet.note(f"{where} is {mark}; a missing limit is read as no limit.")
            values[np.isnan(values)] = empty
        return self._taken(Column(name, values, self.row_numbers), np.isnan(values))

    def block(self, names: Sequence[str]) -> Column:
        """Several columns of numbers as one array, with a row for each observation."""
        columns = [self.numbers(name) for name in names]
        values = np.column_stack([column.values for column in columns])
        return Column(block_name([column.name for column in columns]), values, self.row_numbers)

    def labels(self, name: str) -> Column:
        """A column of text, whatever its cells look like."""
        name = self.name(name)
        labels = parse_labels(self.sheet, self.cells(name), self._locator(name))
        longest = max(labels, key=len)
        if len(longest) > 200:
            where = self._locator(name)(labels.index(longest))
            raise self.sheet.error(f"{where} has over 200 characters: too many for a label.")
        values = np.array(labels, dtype=str)
        return self._taken(Column(name, values, self.row_numbers, "labels"), values == "")

    def times(self, name: str) -> Column:
        """A column of dates, as days since 1970, or of plain numbers, as they are."""
        name = self.name(name)
        judged = self._judged(name)
        dated = any(is_date(cell) and not is_number(cell) for cell in judged)
        if not (dated or (judged and all(map(readings, judged)))):
            return self.numbers(name)
        days = parse_dates(self.sheet, self.cells(name), self._locator(name))
        return self._taken(Column(name, days, self.row_numbers, "dates"), np.isnan(days))

    def cells(self, name: str) -> list[Cell]:
        place = self._place_of[self.name(name)]
        return [cells[place] if place < len(cells) else "" for _, cells in self.body]

    @cached_property
    def row_numbers(self) -> Ints:
        return np.array([row.number for row in self.body], dtype=np.int64)

    @cached_property
    def _place_of(self) -> dict[str, int]:
        return dict(zip(self.names, self.places, strict=True))

    def _listed(self, columns: str) -> list[str]:
        known = {folded(name) for name in self.names}
        found: list[str] = []
        for part in [columns] if folded(columns) in known else split_list(columns):
            if ":" in part and folded(part) not in known:
                first, last = sorted(self.names.index(self.name(end)) for end in part.split(":", 1))
                found += self.names[first : last + 1]
            else:
                found.append(self.name(part))
        if not found:
            raise InputError(f"{columns!r} names no column.")
        if twice := [name for name, count in Counter(found).items() if count > 1]:
            raise InputError(f"{columns!r} names column {quoted(twice[0])} twice.")
        return found

    def _note_doubtful(self, chosen: Sequence[str], besides: set[str | None]) -> None:
        """Point out a column chosen or passed over where the user may expect otherwise."""
        counted = [str(number) for number in range(1, len(self) + 1)]
        if (
            len(chosen) > 2
            and len(self) > 3
            and list(map(as_text, self.cells(chosen[0]))) == counted
        ):
            self.sheet.note(f"column {quoted(chosen[0])} counts the rows, but is used as data.")
        accounted = besides.union(chosen)
        for name in (name for name in self.names if name not in accounted):
            cell = next(iter(self._judged(name)), "")
            if _NEARLY_A_NUMBER.fullmatch(as_text(cell)) and not is_date(cell):
                self.sheet.note(
                    f"column {quoted(name)} is left out: {quoted(cell)} is not a number."
                )

    def _judged(self, name: str) -> list[Cell]:
        is_missing = missing_test(self.sheet, among_numbers=True)
        distinct = list(dict.fromkeys(self.cells(name)))[:_JUDGED_CELLS]
        return [cell for cell in distinct if not is_missing(cell)]

    def _holds_numbers(self, name: str) -> bool:
        """Generous, so that a column with some spoilt cells is reported and not passed over."""
        judged = self._judged(name)
        if judged and simple_numbers(judged) is not None:
            return True
        numbers = sum(map(is_number, judged))
        return numbers > 0 and numbers >= math.ceil(len(judged) / 4)

    def _locator(self, name: str) -> Locator:
        return lambda place: f"row {self.body[place].number}, column {quoted(name)}"

    def _taken(self, column: Column, gaps: np.ndarray) -> Column:
        if gaps.any():
            raise self._missing(column.name, np.flatnonzero(gaps).tolist())
        self.usage.columns[column.name] = column
        return column

    def _missing(self, name: str, places: Sequence[int]) -> InputError:
        cell = self.cells(name)[places[0]]
        what = "empty" if cell == "" else f"missing ({quoted(cell)})"
        more = f", as {'is' if len(places) == 2 else 'are'} {len(places) - 1:,} more below it"
        more = more if places[1:] else ""
        advice = "" if self.sheet.options.drop_missing else " --drop-missing leaves such rows out."
        if cell != "" and not self._holds_numbers(name):
            advice += " If it is a real label, --missing '' keeps it."
        return self.sheet.error(f"{self._locator(name)(places[0])} is {what}{more}.{advice}")


def block_name(names: Sequence[str]) -> str:
    """One name for several columns."""
    name = ", ".join(names) if len(names) <= 4 else f"{names[0]} ... {names[-1]}"
    return f"({name})" if len(names) > 1 else name


def split_list(text: str) -> list[str]:
    """The items of "a,b"; double quotes keep a comma within an item."""
    items = re.findall(r'\s*"([^"]*)"\s*(?:,|$)|([^,]+)', text)
    return [item.strip() for inside, bare in items if (item := inside or bare).strip()]


def read_table(path: str | Path, options: ReadOptions | None = None) -> Table:
    """The table in a text file or a workbook; "-" is standard input."""
    return table_of(sheet_of(display_name(path), read_bytes(path), options or ReadOptions()))


def table_of(sheet: Sheet) -> Table:
    given, body, has_header = find_layout(sheet)
    places = [
        place for place, name in enumerate(given) if name or any(r.at(place) != "" for r in body)
    ]
    names: dict[str, None] = {}
    repeated = {name for name, count in Counter(given).items() if count > 1}
    for number, place in enumerate(places, 1):
        name = given[place] or (f"column {number}" if has_header else str(number))
        while name in names or name in repeated:
            name = f"{name} (column {number})"
        names[name] = None
    marked = has_header and len(places) > 1 and _ROW_NAMES.fullmatch(given[places[0]].lower())
    return Table(
        sheet, list(names), body, places, next(iter(names)) if marked else None, has_header
    )
