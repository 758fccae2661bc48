"""Pitman's test for two independent samples, and its relatives."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from unsampled.arrays import Bools, Floats, Ints
from unsampled.errors import InputError, StatisticError
from unsampled.inference.citations import DIACONIS_HOLMES, PITMAN
from unsampled.inference.inputs import (
    as_numbers,
    checked_confidence,
    checked_samples,
    finite_rows,
)
from unsampled.inference.permutation import shifts
from unsampled.inference.permutation.core import conclude, run_test, solve
from unsampled.inference.permutation.own import run_function
from unsampled.inference.permutation.question import Options, Question, statistic_name, within
from unsampled.inference.permutation.result import PermutationTestResult
from unsampled.inference.permutation.strata import pooled_strata
from unsampled.inference.result import About
from unsampled.runtime.options import RunOptions
from unsampled.statistics.permutation import two_sample
from unsampled.statistics.permutation.prepared import Prepared
from unsampled.statistics.permutation.scores import with_ties_made_equal

STATISTICS = {
    "mean": "mean of x - mean of y",
    "rank": "Mann-Whitney U of x against y",
    "welch": "Welch's t for x - y",
    "median": "median of x - median of y",
    "trimmed_mean": "{percent:g}% trimmed mean of x - that of y",
    "ks": "Kolmogorov-Smirnov distance{side}",
}
WITH_INTERVAL = ("mean", "rank", "median", "trimmed_mean")
_SIDES = {
    "two-sided": " between x and y",
    "greater": ", cdf of x - cdf of y",
    "less": ", cdf of y - cdf of x",
}
_ASSUMPTIONS = ("Observations are independent of each other, or were assigned at random.",)


def two_sample_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    statistic: str | Callable[..., Any] = "mean",
    strata: Any = None,
    scores: Callable[[Floats], ArrayLike] | ArrayLike | None = None,
    alternative: str = "two-sided",
    two_sided: str = "double",
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    **run: Unpack[RunOptions],
) -> PermutationTestResult:
    """Test whether two samples have the same distribution, over all ways to deal them anew.

    Parameters
    ----------
    x, y : array_like
        The samples.
    statistic : {"mean", "rank", "welch", "median", "trimmed_mean", "ks"} or callable
        Locations are compared as x less y. "rank" is the Wilcoxon-Mann-Whitney test, and "ks"
        the Kolmogorov-Smirnov test. "trimmed_mean" cuts 20% from each end, and
        "trimmed_mean:0.1" cuts 10%.
    strata : (labels of x, labels of y), optional
        Observations are exchanged only within a stratum.
    scores : callable or array_like, optional
        Scores to test in place of the values: a function of the pooled values, or one number
        for each value of `x` and then of `y`.
    alternative : {"two-sided", "less", "greater"}
        "greater" says that `x` tends to exceed `y`; for "ks", as in SciPy, that its cdf does.
    two_sided : {"double", "absolute"}
        Twice the smaller tail, or the chance of a value as far from the null mean.
    confidence_level : float
        For the result's `confidence_interval`, which is computed when first asked for.
    nan_policy : {"raise", "omit"}
        "omit" drops missing values.
    **run
        `engine`, `n_resamples`, `rng`, `workers`, `progress`, `executor` and `checkpoint`.

    Returns
    -------
    PermutationTestResult
        It has `confidence_interval` and `coverage` for the shift of `x` from `y`, unless the
        statistic is "welch", "ks" or a function, or there are `scores`.

    Examples
    --------
    >>> import unsampled as us
    >>> x, y = [100.1, 100.4, 100.7, 100.2], [100.3, 100.2, 100.5, 100.1]
    >>> round(us.two_sample_test(x, y, alternative="less").pvalue * 70, 9)
    51.0
    """
    options = Options.parse(alternative, two_sided, run)
    level = checked_confidence(confidence_level)
    (x, y), kept, dropped = checked_samples({"x": x, "y": y}, paired=False, nan_policy=nan_policy)
    codes, pooled, n1 = pooled_strata(strata, kept), np.concatenate([x, y]), len(x)
    if scores is not None:
        pooled = _scores(scores, pooled, kept)
    if callable(statistic):
        samples = [pooled[:n1], pooled[n1:]]
        return run_function(samples, statistic, "independent", codes, options, dropped)
    name, trim = name_and_trim(statistic)
    if scores is not None and name in ("rank", "ks"):
        # A score computed from rank / (n + 1) can lose about n roundings.
        pooled = with_ties_made_equal(pooled, 2 * len(pooled))
    prepared = _prepared(name, pooled, n1, codes, trim, options.alternative)
    described = STATISTICS[name].format(percent=100 * trim, side=_SIDES[options.alternative])
    about = About(
        title="Two-sample permutation test",
        statistic=described if scores is None else f"{described}, in scores",
        sizes=(n1, len(y)),
        null=f"x and y have the same distribution{within(strata)}",
        assumptions=_ASSUMPTIONS,
        citations=(PITMAN, DIACONIS_HOLMES),
    )
    identity: dict[str, object] = {
        "data": (pooled, codes),
        "statistic": described,
        "options": ("two-sample", n1, trim),
    }
    tail = options._replace(alternative="greater") if name == "ks" else options
    question = Question(about, tail, identity, dropped)
    if name not in WITH_INTERVAL or scores is not None:
        return run_test(prepared, question)
    solved = solve(prepared, question)
    interval = partial(
        shifts.two_sample_shift,
        x,
        y,
        codes,
        statistic=name,
        trim=trim,
        confidence_level=level,
        alternative=options.alternative,
        runner=solved.runner,
    )
    return conclude(prepared, question, solved, confidence_level=level, _find_interval=interval)


def name_and_trim(statistic: str) -> tuple[str, float]:
    spelt, colon, number = str(statistic).partition(":")
    name = statistic_name(spelt, STATISTICS)
    if not colon:
        return name, 0.2
    if name != "trimmed_mean":
        raise InputError(f"The statistic {name!r} takes no number after a colon.")
    try:
        if 0 <= float(number) < 0.5:
            return name, float(number)
    except ValueError:
        pass
    raise InputError(f"The share to trim must be a number in [0, 0.5), not {number!r}.")


def _prepared(
    name: str, pooled: Floats, n1: int, strata: Ints | None, trim: float, alternative: str
) -> Prepared:
    if name == "trimmed_mean":
        return two_sample.trimmed_mean(pooled, n1, strata, trim)
    if name == "ks":
        return two_sample.kolmogorov_smirnov(pooled, n1, strata, alternative)
    return _PLAIN[name](pooled, n1, strata)


_PLAIN = {
    "mean": two_sample.mean,
    "rank": two_sample.rank,
    "welch": two_sample.welch,
    "median": two_sample.median,
}


def _scores(scores: Any, pooled: Floats, kept: list[Bools]) -> Floats:
    rows = np.concatenate(kept)
    if callable(scores):
        try:
            scores, rows = scores(pooled), rows[rows]
        except Exception as error:
            raise StatisticError(f"scores raised {type(error).__name__}: {error}") from error
    values = as_numbers("scores", scores)
    if len(values) != len(rows):
        raise InputError(f"There are {len(values)} scores for the {len(rows)} values of x and y.")
    finite_rows("scores", np.where(rows, values, 0.0), "raise")
    return values[rows]
