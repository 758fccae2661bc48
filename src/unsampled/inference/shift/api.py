"""From the data to the interval: grids, the choice of engine, and the user's units."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.plan import choose
from unsampled.errors import InputError, one_of
from unsampled.inference.inputs import ALTERNATIVES, checked_confidence
from unsampled.inference.order_interval import tail_level
from unsampled.inference.shift import means, ranks, trimmed
from unsampled.inference.shift.problem import Problem
from unsampled.runtime.runner import Runner
from unsampled.statistics.grid import on_grid

#: For these, the p-value of "greater" never falls as the shift grows.
STATISTICS = ("mean", "rank", "median", "trimmed_mean")


class ShiftInterval(NamedTuple):
    """The ends belong to the interval. Ties in the data can only raise its coverage."""

    low: float
    high: float
    coverage: float
    exact: bool


def paired_interval(
    differences: Floats,
    *,
    statistic: str,
    confidence_level: float,
    alternative: str,
    runner: Runner,
) -> ShiftInterval:
    """The centres of symmetry for the differences that the paired test does not reject."""
    values, step = _working(differences)
    level = _checked_level(statistic, STATISTICS[:3], confidence_level, alternative)
    strata = np.tile(np.arange(len(values)), 2)
    problem = Problem(values, -values, strata, True, step is not None, level, alternative)
    return _solve(problem, statistic, 0.0, step, runner)


def two_sample_interval(
    x: Floats,
    y: Floats,
    *,
    statistic: str,
    strata: tuple[Ints, Ints] | None = None,
    confidence_level: float,
    alternative: str,
    runner: Runner,
    trim: float = 0.2,
) -> ShiftInterval:
    """The shifts t for which the two-sample test of x - t against y does not reject.

    `trim` is the share that "trimmed_mean" cuts from each end.
    """
    values, step = _working(np.concatenate([x, y]))
    level = _checked_level(statistic, STATISTICS, confidence_level, alternative)
    codes = np.zeros(len(values), np.int64)
    if strata is not None:
        codes = np.unique(np.concatenate(strata), return_inverse=True)[1]
    first, second = values[: len(x)], values[len(x) :]
    problem = Problem(first, second, codes, False, step is not None, level, alternative)
    return _solve(problem, statistic, trim, step, runner)


def _checked_level(
    statistic: str, allowed: tuple[str, ...], confidence_level: float, alternative: str
) -> Fraction:
    if statistic not in allowed:
        raise InputError(
            f"There is no interval for a shift by the statistic {statistic!r}: the shifts that "
            f"its test accepts need not form one. Use one of: {', '.join(allowed)}."
        )
    sides = one_of("alternative", alternative, ALTERNATIVES)
    return tail_level(checked_confidence(confidence_level), sides)


def _working(values: Floats) -> tuple[Floats, Fraction | None]:
    grid = on_grid(values)
    return (values, None) if grid is None else (grid.integers.astype(float), grid.step)


def _solve(
    problem: Problem, statistic: str, trim: float, step: Fraction | None, runner: Runner
) -> ShiftInterval:
    if problem.level * problem.design.size < 1:  # no p-value is small enough to reject
        return ShiftInterval(-math.inf, math.inf, 1.0, True)
    run = runner.run
    if statistic == "mean":
        found = means.candidates(problem, run)
    elif statistic == "rank":
        found = ranks.candidates(problem, run)
    else:
        found = trimmed.candidates(problem, 0.5 if statistic == "median" else trim, run)
    # The engine named for the test may not apply to its inversion; whether it is exact does.
    engine = {"auto": "auto", "sample": "sample", "walk": "sample"}.get(run.engine, "exact")
    chosen = choose(found, replace(run, engine=engine))
    low, high = chosen.build(runner)
    values = [
        float(Fraction(value) * step) if step and math.isfinite(value) else value + 0.0
        for value in (low.value, high.value)
    ]
    return ShiftInterval(values[0], values[1], 1 - low.miss - high.miss, chosen.plan.exact)
