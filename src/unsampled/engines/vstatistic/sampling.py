"""Independent uniform permutations, within strata if there are any."""

from dataclasses import dataclass

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.source import DrawnSource, Source
from unsampled.engines.vstatistic.evaluators import Evaluate, Orders, evaluator, nanoseconds_for
from unsampled.engines.vstatistic.problem import Problem
from unsampled.runtime.jit import kernel
from unsampled.runtime.random import Stream, shuffle

_SHUFFLE_NANOSECONDS = 3.0
_BATCH_ENTRIES = 1 << 14


def sampling_nanoseconds(problem: Problem) -> float:
    return nanoseconds_for(problem) + _SHUFFLE_NANOSECONDS * len(problem)


def sampled_source(problem: Problem, draws: int, seed: int) -> Source:
    n, evaluate = len(problem), evaluator(problem)
    strata = np.zeros(n, np.int64) if problem.strata is None else problem.strata
    members = np.argsort(strata, kind="stable").astype(np.uint32)
    observed = float(evaluate(np.arange(n, dtype=np.uint32)[np.newaxis])[0])
    draw = _Draw(evaluate, observed, members, np.r_[0, np.cumsum(np.bincount(strata))])
    batch = max(32, _BATCH_ENTRIES // n)
    return DrawnSource(draw, draws, sampling_nanoseconds(problem), seed, block=batch)


@dataclass(frozen=True)
class _Draw:
    evaluate: Evaluate
    observed: float
    members: Orders
    bounds: Ints

    def __call__(self, state: Stream, size: int) -> Floats:
        orders = np.empty((size, len(self.members)), np.uint32)
        _deal(state, self.members, self.bounds, orders)
        return self.evaluate(orders) - self.observed


@kernel
def _deal(state: Stream, members: Orders, bounds: Ints, orders: Orders) -> None:
    deck = members.copy()
    for b in range(len(orders)):
        for stratum in range(len(bounds) - 1):
            shuffle(state, deck, bounds[stratum], bounds[stratum + 1])
        for i in range(len(deck)):
            orders[b, members[i]] = deck[i]
