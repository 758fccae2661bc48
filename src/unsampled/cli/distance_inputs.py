"""From files to distance matrices: each is read as it is, or measured from a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from unsampled.cli.distance_options import Group, Metric, Metrics
from unsampled.cli.job import Job
from unsampled.cli.layout import Layout
from unsampled.cli.options import DATA, Columns, Strata, option
from unsampled.errors import InputError
from unsampled.reading import Column, Matrix, Table, match_matrices, match_table
from unsampled.reading.cells import as_text, folded, listed
from unsampled.reading.table import IDENTIFIER, split_list

PRECOMPUTED = "precomputed"


@dataclass(frozen=True)
class Grouping:
    """Distances and the group of each observation, from one table or from two files."""

    group: Group = None
    metric: Metric = None
    columns: Columns = None
    strata: Strata = None

    def read(
        self, job: Job, file: Path, metadata: Path | None
    ) -> tuple[Matrix, Column, Column | None]:
        if self.group is None:
            raise InputError("Name the column that holds the groups with --group.")
        needed = (self.group, self.strata)
        if self.metric in (None, PRECOMPUTED):
            if metadata is None:
                raise InputError(
                    "A table of observations needs --metric, such as braycurtis or euclidean. "
                    "A distance matrix needs a second file, a table that gives the groups."
                )
            _refuse_columns("--columns", self.columns)
            matrix, rows = match_table(job.matrix(file), job.table(metadata), *needed)
        else:
            table = job.table(file)
            names = table.pick(self.columns, besides=_present(table, needed))
            if metadata is None:
                rows = table.complete(*names, *needed)
                matrix = measured(rows, names, self.metric)
            else:
                matrix, rows = _against(table, names, self.metric, job.table(metadata), needed)
        return matrix, rows.labels(self.group), strata_of(rows, self.strata)


@dataclass(frozen=True)
class TwoSamples:
    """Two groups of one table, two tables, or a distance matrix and a table of groups."""

    layout: Layout
    metric: Metric = None
    strata: Strata = None

    def read(self, job: Job, file: Path, second: Path | None) -> tuple[Any, Any, dict[str, Any]]:
        """x, y and the options that go with them."""
        layout, metric = self.layout, self.metric or "euclidean"
        wanted = layout.value or layout.columns
        if second is None:
            (x, y), blocks = layout.samples(
                job.table(file), paired=False, count=2, strata=self.strata, vectors=True
            )
            return x, y, {"metric": metric, "strata": blocks}
        if layout.group is not None:
            grouping = Grouping(layout.group, self.metric, wanted, self.strata)
            matrix, labels, strata = grouping.read(job, file, second)
            kept = _among(labels, layout.groups)
            chosen = {"metric": PRECOMPUTED, "strata": strata and strata.part(kept)}
            return matrix.part(kept), labels.part(kept), chosen
        tables = [job.table(file), job.table(second)]
        names = tables[0].pick(wanted, besides=[self.strata])
        tables = [table.complete(*names, self.strata) for table in tables]
        both = self.strata and tuple(table.labels(self.strata) for table in tables)
        return tables[0].block(names), tables[1].block(names), {"metric": metric, "strata": both}


def _side(flag: str, which: str) -> Any:
    return option(DATA, flag, metavar="A,B", help=f"The columns of the {which} description.")


@dataclass(frozen=True)
class Pairing:
    """Two descriptions of the same observations, in two files or in the columns of one."""

    metric: Metrics = None
    x: Annotated[str | None, _side("--x", "first")] = None
    y: Annotated[str | None, _side("--y", "second")] = None
    columns: Annotated[
        str | None, option(DATA, "--columns", metavar="X,Y", help="Short for --x X --y Y.")
    ] = None
    strata: Strata = None
    metadata: Annotated[
        Path | None,
        option(DATA, "--metadata", metavar="FILE", help="A table with the strata of two matrices."),
    ] = None

    def read(
        self, job: Job, file: Path, second: Path | None
    ) -> tuple[Matrix, Matrix, Column | None]:
        metrics = (self.metric or (PRECOMPUTED if second else "euclidean")).split(",")
        if len(metrics) > 2:
            raise InputError(f"--metric takes one name or two, not {self.metric!r}.")
        metrics = [metrics[0].strip(), metrics[-1].strip()]
        if second is None:
            if PRECOMPUTED in metrics:
                raise InputError("A distance matrix needs a second file to be compared with.")
            return self._one_table(job.table(file), metrics)
        if self.columns is not None:
            raise InputError("With two files, choose their columns with --x and --y.")
        found: list[Matrix | Table] = []
        for path, metric, flag in zip((file, second), metrics, "xy", strict=True):
            if metric == PRECOMPUTED:
                _refuse_columns(f"--{flag}", getattr(self, flag))
            found.append(job.matrix(path) if metric == PRECOMPUTED else job.table(path))
        if isinstance(found[0], Matrix) and isinstance(found[1], Matrix):
            return self._two_matrices(job, *match_matrices(found[0], found[1]))
        if self.metadata is not None:
            raise InputError("--metadata is for two matrices. Put the strata in the table.")
        return self._with_a_table(found, metrics)

    def _one_table(self, table: Table, metrics: list[str]) -> tuple[Matrix, Matrix, Column | None]:
        if self.x is None and self.y is None:
            names = table.pick(self.columns, besides=[self.strata])
            if len(names) != 2:
                raise table.sheet.error(
                    f"the columns of numbers are {listed(names)}. Choose with --x and --y."
                )
            first, second = names[:1], names[1:]
        else:  # a side that is not named is all the rest
            taken = [self.strata, *table.pick(self.x or self.y)]
            first, second = (table.pick(side, besides=taken) for side in (self.x, self.y))
        rows = table.complete(*first, *second, self.strata)
        x, y = measured(rows, first, metrics[0]), measured(rows, second, metrics[1])
        return x, y, strata_of(rows, self.strata)

    def _two_matrices(self, job: Job, x: Matrix, y: Matrix) -> tuple[Matrix, Matrix, Column | None]:
        if (self.strata is None) != (self.metadata is None):
            raise InputError("For two matrices, --strata and --metadata go together.")
        if self.metadata is None:
            return x, y, None
        labels = x.labels or y.labels
        x, rows = match_table(replace(x, labels=labels), job.table(self.metadata))
        return x, y, strata_of(rows, self.strata)

    def _with_a_table(
        self, found: list[Matrix | Table], metrics: list[str]
    ) -> tuple[Matrix, Matrix, Column | None]:
        """One file sets the order, and a table follows it: the one with the strata, if any."""
        tables = {i: table for i, table in enumerate(found) if isinstance(table, Table)}
        names = {
            i: table.pick((self.x, self.y)[i], besides=_present(table, [self.strata]))
            for i, table in tables.items()
        }
        last = max(tables, key=lambda i: (bool(_present(tables[i], [self.strata])), i))
        leader, needed = found[1 - last], [*names[last], self.strata]
        if isinstance(leader, Matrix):
            leader, rows = match_table(leader, tables[last], *needed)
        else:
            leader, rows = _against(
                leader, names[1 - last], metrics[1 - last], tables[last], needed
            )
        follower = measured(rows, names[last], metrics[last])
        x, y = (leader, follower) if last else (follower, leader)
        return x, y, strata_of(rows, self.strata)


def measured(rows: Table, names: Sequence[str], metric: str | None) -> Matrix:
    """The distances between the rows, labelled if the table names them."""
    from unsampled.inference.distance.metrics import checked_metric, distances_between

    values = rows.block(names).values
    square = distances_between(
        lambda i: f"row {rows.row_numbers[i]} of {rows.sheet.name}", values, checked_metric(metric)
    )
    naming = (n for n in rows.names if n == rows.row_names or IDENTIFIER.fullmatch(folded(n)))
    column = next(naming, None)
    labels = [as_text(cell) for cell in rows.cells(column)] if column else []
    return Matrix(rows.sheet.name, square.array, labels if len(set(labels)) == len(rows) else None)


def strata_of(rows: Table, strata: str | None) -> Column | None:
    return None if strata is None else rows.labels(strata)


def _against(
    table: Table,
    names: Sequence[str],
    metric: str | None,
    other: Table,
    needed: Sequence[str | None],
) -> tuple[Matrix, Table]:
    """The distances in one table, and the rows of another in the same order."""
    rows = table.complete(*names)
    matrix = measured(rows, names, metric)
    if matrix.labels is None and len(rows) < len(table):
        if len(other) != len(table):
            raise other.sheet.error(f"it has {len(other):,} rows, and the other {len(table):,}.")
        other = other.rows_at(np.flatnonzero(np.isin(table.row_numbers, rows.row_numbers)))
    return match_table(matrix, other, *needed)


def _present(table: Table, names: Sequence[str | None]) -> list[str]:
    known = {folded(name) for name in table.names}
    return [name for name in names if name is not None and folded(name) in known]


def _among(labels: Column, groups: str | None) -> Any:
    known = list(dict.fromkeys(labels.values.tolist()))
    wanted = known if groups is None else split_list(groups)
    if len(wanted) != 2 or not set(wanted) <= set(known):
        raise InputError(f"Choose two of the groups {listed(known)} with --groups.")
    return np.flatnonzero(np.isin(labels.values, wanted))


def _refuse_columns(flag: str, columns: str | None) -> None:
    if columns is not None:
        raise InputError(f"{flag} chooses from a table, which needs --metric as well.")
