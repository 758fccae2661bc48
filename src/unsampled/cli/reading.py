"""The options for reading a file, which every command has."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from unsampled.cli.invocation import current
from unsampled.cli.options import option
from unsampled.errors import InputError, one_of
from unsampled.reading import Matrix, ReadOptions, Table, read_matrix, read_table
from unsampled.reading.dates import DATE_ORDERS
from unsampled.reading.labels import SIMILAR_LABELS
from unsampled.reading.options import parse_decimal, parse_delimiter, parse_rows
from unsampled.reading.source import STANDARD_INPUT


def _option(flag: str, metavar: str | None, help: str, **more: Any) -> Any:
    return option("Reading the file", flag, metavar=metavar, help=help, **more)


@dataclass(frozen=True)
class Reading:
    drop_missing: Annotated[
        bool, _option("--drop-missing", None, "Leave out rows or pairs with a missing value.")
    ] = False
    sheet: Annotated[
        list[str] | None,
        _option("--sheet", "NAME", "A workbook's sheet, by name or number; once for each file."),
    ] = None
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Such as cp1252.")] = None
    delimiter: Annotated[
        str | None, _option("--delimiter", "SIGN", "comma, semicolon, tab, space or any sign.")
    ] = None
    decimal: Annotated[str | None, _option("--decimal", "MARK", "point or comma.")] = None
    date_order: Annotated[str | None, _option("--date-order", "ORDER", "dmy, mdy or ymd.")] = None
    header_row: Annotated[
        int | None, _option("--header-row", "ROW", "The row that holds the column names.")
    ] = None
    no_header: Annotated[
        bool, _option("--no-header", None, "Every row is data; the columns are 1, 2, ...")
    ] = False
    skip_rows: Annotated[
        str | None, _option("--skip-rows", "ROWS", "Rows to leave out, such as 2,130-132.")
    ] = None
    missing: Annotated[
        str | None,
        _option("--missing", "A,B", "What marks a missing value, in place of NA, NaN, #N/A ..."),
    ] = None
    similar_labels: Annotated[
        str | None,
        _option("--similar-labels", "RULE", "merge or keep labels like Control and control."),
    ] = None

    def table(self, path: Path) -> Table:
        table = read_table(path, self._options_for(path))
        current.get().tables.append(table)
        return table

    def matrix(self, path: Path, *, symmetric: bool = True) -> Matrix:
        matrix = read_matrix(path, self._options_for(path), symmetric=symmetric)
        current.get().matrices.append(matrix)
        return matrix

    def _options_for(self, path: Path) -> ReadOptions:
        paths = current.get().paths
        if str(path) == STANDARD_INPUT and path in paths:
            raise InputError("Only one file can come from standard input.")
        paths.append(path)
        sheets = self.sheet or [None]  # type: ignore[list-item]
        return replace(self._options(), sheet=sheets[min(len(paths), len(sheets)) - 1])

    def _options(self) -> ReadOptions:
        if self.no_header and self.header_row is not None:
            raise InputError("Give --header-row or --no-header, not both.")
        order, similar = self.date_order, self.similar_labels
        return ReadOptions(
            encoding=self.encoding,
            delimiter=parse_delimiter(self.delimiter) if self.delimiter else None,
            decimal=parse_decimal(self.decimal) if self.decimal else None,
            date_order=one_of("--date-order", order, DATE_ORDERS) if order else None,
            header_row=0 if self.no_header else self.header_row,
            skip_rows=parse_rows(self.skip_rows) if self.skip_rows else (),
            missing=None if self.missing is None else tuple(self.missing.split(",")),
            similar_labels=one_of("--similar-labels", similar, SIMILAR_LABELS) if similar else None,
            drop_missing=self.drop_missing,
        )
