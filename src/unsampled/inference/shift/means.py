"""The interval by the mean. Each resample ties with the data at one shift, a ratio."""

from collections.abc import Callable
from functools import partial

import numpy as np

from unsampled.arrays import Floats
from unsampled.engines.law import law_of, memory_for
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.source import DrawnSource
from unsampled.engines.sums.ratios import FINEST_LEVEL, Ratios, RatioSearch, Stratum, convolved
from unsampled.inference.order_interval import End, Ordered, order_ends
from unsampled.inference.shift.problem import Ends, Problem
from unsampled.inference.shift.relabellings import DRAW_NANOSECONDS, rows_a_block
from unsampled.runtime.options import Run
from unsampled.runtime.random import Stream
from unsampled.runtime.runner import Runner


def candidates(problem: Problem, run: Run) -> list[Candidate[Ends]]:
    problem, offset = problem.centred()
    ratios = Ratios(_strata(problem), not problem.paired, problem.whole)
    split = ratios.split_plan()
    each = 2 * DRAW_NANOSECONDS * len(problem.pooled)
    draws = run.n_resamples

    def sampled(runner: Runner) -> Ordered:
        draw, block = partial(_drawn_ratios, problem), rows_a_block(problem)
        return law_of(DrawnSource(draw, draws, each, runner.seed, block=block), runner, key="shift")

    def ends(build: Callable[[Runner], Ordered], runner: Runner) -> Ends:
        size = problem.design.size
        low, high = order_ends(build(runner), size, problem.level, problem.alternative)
        return End(low.value + offset, low.miss), End(high.value + offset, high.miss)

    sample = Plan("sample", False, draws, seconds_for(draws, each), memory_for(draws, each))
    laws: list[Candidate[Ordered]] = [
        Candidate(split, lambda _: RatioSearch(ratios, split.n_resamples)),
        Candidate(sample, sampled),
        *(convolved(ratios) if problem.level >= FINEST_LEVEL else []),
    ]
    return [Candidate(law.plan, partial(ends, law.build)) for law in laws]


def _strata(problem: Problem) -> list[Stratum]:
    """The strata in which something can be exchanged."""
    if problem.paired:
        return [Stratum(problem.x, np.empty(0))]
    strata = []
    for members in problem.design.strata():
        values, first = problem.pooled[members], members < len(problem.x)
        if first.any() and not first.all():
            values = values - np.sort(values)[len(values) // 2]
            strata.append(Stratum(values[first], values[~first]))
    return strata


def _drawn_ratios(problem: Problem, state: Stream, size: int) -> Floats:
    design = problem.design
    moved = (design.labels - design.shuffled(design.labels, state, size)).astype(float)
    excess, count = (np.einsum("ij,j->i", moved, by) for by in (problem.pooled, problem.slopes))
    with np.errstate(invalid="ignore"):  # the observed labelling has no ratio
        return np.asarray(excess / count)
