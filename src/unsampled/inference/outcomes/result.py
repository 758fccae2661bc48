"""The result for many outcomes: a row each."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from unsampled.arrays import Floats
from unsampled.inference.result import Result, number_text


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OutcomesResult(Result):
    """The arrays have an entry for each outcome, in the order of the columns.

    `statistic` is the most extreme of the `statistics`, turned so that larger is more extreme,
    `distribution` is its law, and `pvalue` its upper tail: a test of all the outcomes at once.
    `mc_error` is the largest standard error among the unadjusted and max-T p-values.
    """

    names: tuple[str, ...]
    #: The mean of the first sample less that of the second; None for three or more.
    differences: Floats | None
    #: "t" or "F".
    symbol: str
    statistics: Floats
    pvalues: Floats
    holm: Floats
    max_t: Floats
    pvalue: float
    alternative: str

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each outcome, which `pandas.DataFrame` or `polars.DataFrame` accepts."""
        columns = {
            "difference": self.differences,
            "statistic": self.statistics,
            "pvalue": self.pvalues,
            "holm": self.holm,
            "max_t": self.max_t,
        }
        kept = {name: values.tolist() for name, values in columns.items() if values is not None}
        return [
            {"outcome": name, **{column: values[place] for column, values in kept.items()}}
            for place, name in enumerate(self.names)
        ]

    def record(self) -> dict[str, Any]:
        own = {"pvalue": self.pvalue, "alternative": self.alternative, "outcomes": self.rows()}
        return super().record() | own

    def findings(self) -> list[tuple[str, str]]:
        return [
            ("outcomes", f"{len(self.names):,}" + f" ({self.alternative})" * (self.symbol == "t")),
            *super().findings(),
            ("p-value for all at once", f"{self.pvalue:.4g}"),
        ]

    def table(self, most: int) -> list[list[str]]:
        """The header and the rows as text; of too many outcomes, those with the least p."""
        rows = self.rows()
        header = ["outcome", "difference", self.symbol, "p", "Holm p", "max-T p"]
        if self.differences is None:
            header.remove("difference")
        if len(rows) > most:
            rows = [rows[place] for place in np.lexsort((self.pvalues, self.max_t))[:most]]
            header[0] = f"{most:,} of {len(self.names):,} outcomes, by p"
        return [header, *([_text(name, value) for name, value in row.items()] for row in rows)]


def _text(column: str, value: Any) -> str:
    if column == "outcome":
        return str(value)
    if math.isnan(value):
        return "-"
    return number_text(value) if column == "difference" else f"{value:.4g}"
