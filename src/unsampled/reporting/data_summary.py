"""The report's description of the data that were used."""

from collections import Counter
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats
from unsampled.inference.result import number_text
from unsampled.reporting.html import table_html

#: A name; "numbers", "labels", "dates" or "matrix"; and the values.
Data = tuple[str, str, NDArray[Any]]

_MOST_ROWS = 60
_MOST_LEVELS = 12


def data_html(data: Sequence[Data]) -> str:
    numeric = [(name, values) for name, kind, values in data if kind == "numbers"]
    rows = [[name, *_described(values)] for name, values in numeric[:_MOST_ROWS]]
    facts = [_fact(*entry) for entry in data if entry[1] != "numbers"]
    if len(numeric) > _MOST_ROWS:
        facts.append(f"{len(numeric) - _MOST_ROWS:,} more columns of numbers are not shown.")
    header = ["", "n", "mean", "SD", "least", "median", "greatest"]
    table = table_html(header, rows) if rows else ""
    return table + "".join(f"<p>{escape(fact)}</p>" for fact in facts)


def _described(values: Floats) -> list[str]:
    with np.errstate(all="ignore"):  # open bounds are infinite
        spread = float(values.std(ddof=1)) if len(values) > 1 else np.nan
        figures = [values.mean(), spread, values.min(), np.median(values), values.max()]
    return [f"{len(values):,}", *("–" if np.isnan(x) else number_text(x, spread) for x in figures)]


def _fact(name: str, kind: str, values: NDArray[Any]) -> str:
    if kind == "matrix":
        size = len(values)
        rows = (
            [np.delete(row, place) for place, row in enumerate(values)] if size < 2000 else values
        )
        least, greatest = min(row.min() for row in rows), max(row.max() for row in rows)
        return f"{name}: a {size:,} × {size:,} matrix, entries from {least:g} to {greatest:g}."
    if kind == "dates":
        first, last = (np.datetime64(int(np.floor(day)), "D") for day in (min(values), max(values)))
        return f"{name}: {len(values):,} dates from {first} to {last}."
    counts = Counter(values.tolist())
    shown = [f"{label} ({count:,})" for label, count in list(counts.items())[:_MOST_LEVELS]]
    more = f" and {len(counts) - _MOST_LEVELS:,} more" if len(counts) > _MOST_LEVELS else ""
    return f"{name}: {', '.join(shown)}{more}."
