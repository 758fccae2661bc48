"""The interval by ranks. Its ends are differences x - y or, for pairs, averages of two.

Between those points the ranks stay as they are. With ties or strata their null law changes from
one such stretch to the next, so each stretch that the search visits is tested by its own law.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Bools, Floats, Ints
from unsampled.engines.distribution import LEVEL_SLACK, Distribution
from unsampled.engines.plan import MEMORY_LIMIT, Candidate
from unsampled.engines.sums import moments, signed_sum_candidates, subset_sum_candidates
from unsampled.engines.sums.search import Probe, first_reaching, probit
from unsampled.inference.order_interval import End
from unsampled.inference.shift.problem import Ends, Problem
from unsampled.inference.shift.relabellings import Rows, Tally, label, listing_candidates
from unsampled.runtime.jit import kernel
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner

_LAWS_WITH_TIES = 20


class Stretch(NamedTuple):
    """The doubled midranks just above a shift, and the shifts between which they hold."""

    scores: Floats
    start: float
    stop: float

    def probe(self, accepted: bool, miss: float) -> Probe[float]:
        return Probe(accepted, miss, self.start if accepted else self.stop)


def candidates(problem: Problem, run: Run) -> list[Candidate[Ends]]:
    lowest = _Ranking(problem).at(problem.span()[1]).scores
    engine = _best_engine(problem, lowest)
    untied = all(len(np.unique(sample)) == len(sample) for sample in (problem.x, problem.y))
    laws = 1 if untied and (problem.paired or not problem.strata.any()) else _LAWS_WITH_TIES

    def build(runner: Runner) -> Ends:
        only = engine.build(runner) if laws == 1 else None

        def law_for(scores: Floats) -> Distribution:
            return only or _best_engine(problem, scores).build(runner)

        return problem.both_ends(partial(_exact_end, law_for))

    exact = Candidate(replace(engine.plan, seconds=laws * engine.plan.seconds), build)
    return [exact, listing_candidates(problem, run, _sampled_end)[1]]


def _best_engine(problem: Problem, scores: Floats) -> Candidate[Distribution]:
    if problem.paired:
        found = signed_sum_candidates(scores[: len(problem.x)], whole=True, tolerance=0.0)
    else:
        found = subset_sum_candidates(_strata(problem, scores), whole=True, tolerance=0.0)
    return min(found, key=lambda c: (c.plan.memory > MEMORY_LIMIT, c.plan.seconds))


def _strata(problem: Problem, scores: Floats) -> list[tuple[Floats, int]]:
    return [(scores[rows], int((rows < len(problem.x)).sum())) for rows in problem.design.strata()]


def _exact_end(law_for: Callable[[Floats], Distribution], problem: Problem) -> End:
    ranking, level, n = _Ranking(problem), float(problem.level), len(problem.x)
    wanted = probit(level, 1 - level)

    def roughly(offset: float, shift: float) -> Probe[float]:
        stretch = ranking.at(shift)
        if problem.paired:
            mean, spread = moments.of_signs(stretch.scores[:n])
        else:
            mean, spread = moments.of_groups(_strata(problem, stretch.scores), False)
        miss = (mean - float(stretch.scores[:n].sum())) / spread - wanted - offset
        return stretch.probe(miss > 0, abs(miss))

    def exactly(shift: float) -> Probe[float]:
        stretch = ranking.at(shift)
        below, tied, above = law_for(stretch.scores).tails([float(stretch.scores[:n].sum())])[0]
        accepted = tied + above > level * (1 + LEVEL_SLACK)
        return stretch.probe(accepted, abs(probit(tied + above, below) - wanted))

    # The normal approximation only says where to look first.
    guesses = [first_reaching(partial(roughly, by), *problem.span()) for by in (-0.2, 0.2)]
    end = first_reaching(exactly, *problem.span(), guesses)
    law = law_for(ranking.at(math.nextafter(end, -math.inf)).scores)
    return End(end, law.sf(law.ppf(1 - level)))


def _sampled_end(problem: Problem, tally: Tally) -> End:
    if not tally.miss:
        return End(-math.inf, 0.0)
    ranking = _Ranking(problem)

    def probe(shift: float) -> Probe[float]:
        stretch = ranking.at(shift)
        observed = float(stretch.scores[: len(problem.x)].sum())
        return stretch.probe(tally.accepts(partial(_reach, stretch.scores, observed)), 0.0)

    low, high = problem.span()
    if probe(math.nextafter(low, -math.inf)).reached:
        return End(-math.inf, 0.0)
    middle = float(np.median(problem.x) - (0 if problem.paired else np.median(problem.y)))
    return End(first_reaching(probe, low, high, [middle]), tally.miss)


class _Ranking:
    """Ranks follow from comparing x - y with the shift, so an outlier costs no digits."""

    def __init__(self, problem: Problem) -> None:
        self._paired = problem.paired
        halved = 0.5 if problem.paired else 1.0  # x - y is then the average of two differences
        self._x, self._y = np.sort(problem.x) * halved, np.sort(problem.y) * halved
        self._back = [np.argsort(np.argsort(sample)) for sample in (problem.x, problem.y)]

    def at(self, shift: float) -> Stretch:
        x, y = self._x, self._y
        beaten, start, stop = _beaten(x, y, shift)
        if not self._paired:
            first, second = _merged_ranks(x, y, beaten)
            return Stretch(np.r_[first[self._back[0]], second[self._back[1]]], start, stop)
        # The sizes of the differences over the shift are merged with those of the rest.
        under = int(np.searchsorted(x, shift / 2, "right"))
        over = len(x) - under
        positive, negative = _merged_ranks(x[under:], y[over:], beaten[under:] - over)
        signed = np.r_[-negative[::-1], positive][self._back[0]]
        return Stretch(np.r_[signed, -signed], start, stop)


def _merged_ranks(x: Floats, y: Floats, beaten: Ints) -> tuple[Floats, Floats]:
    """The doubled midranks of two sorted samples, if x[i] comes after `beaten[i]` of y."""
    own = [s.searchsorted(s, "left") + s.searchsorted(s, "right") + 1.0 for s in (x, y)]
    return own[0] + 2 * beaten, own[1] + 2 * beaten.searchsorted(np.arange(len(y)), "right")


@kernel
def _beaten(x: Floats, y: Floats, shift: float) -> tuple[Ints, float, float]:
    """For each x, how many x - y are over the shift; the nearest x - y on either side."""
    beaten = np.empty(len(x), np.int64)
    start, stop, j = -math.inf, math.inf, 0
    for i in range(len(x)):
        while j < len(y) and x[i] - y[j] > shift:
            j += 1
        beaten[i] = j
        stop = min(stop, x[i] - y[j - 1]) if j else stop
        start = max(start, x[i] - y[j]) if j < len(y) else start
    return beaten, start, stop


@kernel
def _reach(scores: Floats, observed: float, rows: Rows) -> Bools:
    reached = np.empty(len(rows), np.bool_)
    for row in range(len(rows)):
        total = 0.0
        for i in range(len(scores)):
            total += scores[i] * label(rows, row, i)
        reached[row] = total >= observed
    return reached
