"""The result of a permutation test. What costs more work is found when first asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from unsampled.arrays import Floats
from unsampled.inference.result import (
    SCHEMA_VERSION,
    ConfidenceInterval,
    TestResult,
    interval_text,
    lines_text,
    number_text,
)

if TYPE_CHECKING:
    from unsampled.inference.approximations import PairedApproximations
    from unsampled.inference.shift import ShiftInterval

_COMPONENTS_SHOWN = 10


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PermutationTestResult(TestResult):
    """A permutation test's p-value, null distribution and, for a shift, confidence interval."""

    #: Whether the statistic grows with any departure, so that its upper tail tests for all.
    one_tailed: bool = False
    confidence_level: float | None = None
    #: Whether the summary and the record include these, and so compute them.
    show_interval: bool = False
    show_approximations: bool = False
    _find_values: Callable[[], Floats]
    _find_interval: "Callable[[], ShiftInterval] | None" = None
    _find_approximations: "Callable[[], PairedApproximations] | None" = None

    @cached_property
    def null_distribution(self) -> Floats:
        """The statistic at every resample, in no set order, where that fits in memory."""
        return self._find_values()

    @property
    def confidence_interval(self) -> ConfidenceInterval:
        """The shifts that the test does not reject."""
        return ConfidenceInterval(self._interval.low, self._interval.high)

    @property
    def coverage(self) -> float:
        """The confidence level that the interval attains, at least the one asked for."""
        return self._interval.coverage

    @cached_property
    def approximations(self) -> "PairedApproximations":
        """The normal, t and Edgeworth approximations to the paired test of the mean."""
        if self._find_approximations is None:
            raise AttributeError('Only paired_test with statistic="mean" has approximations.')
        return self._find_approximations()

    @cached_property
    def _interval(self) -> "ShiftInterval":
        if self._find_interval is None:
            raise AttributeError(
                "Only paired_test and two_sample_test give an interval for a shift, and only "
                "for the statistics that their documentation names."
            )
        return self._find_interval()

    def findings(self) -> list[tuple[str, str]]:
        found = super().findings()
        if self.one_tailed:
            found = [(label, text.replace("(greater)", "(upper tail)")) for label, text in found]
        if self.show_interval and self.confidence_level is not None:
            how = "exact" if self._interval.exact else "sampled"
            text = (
                f"{interval_text(self.confidence_interval)} ({how}; coverage {self.coverage:.4%})"
            )
            found.append((f"{100 * self.confidence_level:g}% interval for the shift", text))
        return found + (self.approximations.findings() if self.show_approximations else [])

    def record(self) -> dict[str, Any]:
        record = super().record()
        if self.show_interval:
            record["confidence_level"] = self.confidence_level
            record["confidence_interval"] = self.confidence_interval
            record["coverage"], record["interval_exact"] = self.coverage, self._interval.exact
        if self.show_approximations:
            record["approximations"] = self.approximations.record()
        return record


class PermutationTestResults:
    """The tests of a statistic with several components, over the same resamples.

    The figures are arrays, as SciPy's are, and `results[i]` is one component's whole result.
    The p-values are not adjusted for their number.
    """

    def __init__(self, results: Sequence[PermutationTestResult], shape: tuple[int, ...]) -> None:
        self._results = np.array(results, dtype=object).reshape(shape)
        self._first = results[0]
        self.exact, self.engine, self.seed = results[0].exact, results[0].engine, results[0].seed
        self.n_resamples = results[0].n_resamples
        self.statistic, self.pvalue = self._each("statistic"), self._each("pvalue")
        self.mid_pvalue, self.log_pvalue = self._each("mid_pvalue"), self._each("log_pvalue")
        self.min_pvalue, self.mc_error = self._each("min_pvalue"), self._each("mc_error")

    @cached_property
    def null_distribution(self) -> Floats:
        """A row for each resample, NaN where a component is undefined."""
        return np.ascontiguousarray(np.moveaxis(self._each("null_distribution"), -1, 0))

    def __getitem__(self, index: Any) -> Any:
        return self._results[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_dict(self) -> dict[str, Any]:
        components = [result.to_dict() for result in self._results.flat]
        shape = list(self._results.shape)
        return {"schema_version": SCHEMA_VERSION, "shape": shape, "components": components}

    def __repr__(self) -> str:
        lines = [
            (str(list(index)), f"{number_text(one.statistic)}, p-value {one.pvalue:.4g}")
            for index, one in list(np.ndenumerate(self._results))[:_COMPONENTS_SHOWN]
        ]
        if (more := self._results.size - len(lines)) > 0:
            lines.append(("...", f"and {more:,} more"))
        return lines_text(self._first.about.title, [*lines, ("answer", self._first.provenance())])

    def _each(self, name: str) -> Floats:
        values = np.array([getattr(result, name) for result in self._results.flat], dtype=float)
        return values.reshape(self._results.shape + values.shape[1:])
