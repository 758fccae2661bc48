"""Find where a costly, rising step function first reaches a level."""

import math
from collections.abc import Callable, Iterable
from statistics import NormalDist
from typing import Generic, NamedTuple, TypeVar

Place = TypeVar("Place", int, float)

_PATIENCE = 4


class Probe(NamedTuple, Generic[Place]):
    """What was seen at a point."""

    reached: bool
    #: How far the function is from the level there, on a scale where it is nearly straight.
    miss: float
    #: If reached, the start of the step that the point lies on; otherwise of the next step.
    step: Place


def first_reaching(
    probe: Callable[[Place], Probe[Place]], low: Place, high: Place, guesses: Iterable[Place] = ()
) -> Place:
    """The least point from `low` to `high` that reaches the level, which `high` must do.

    After the guesses it uses false position with the Illinois rule, and bisects when that stalls.
    """
    waiting = list(guesses)[::-1]
    misses = {False: 0.0, True: 0.0}  # at the lower and at the upper end
    side, run, flat = False, 0, False
    while low < high:
        share = 0.5
        if misses[False] and misses[True] and run < _PATIENCE and not flat:
            # An end that has stayed put counts for less each time.
            moved, stayed = misses[side], misses[not side] / 2 ** (run - 1)
            share = (stayed if side else moved) / (moved + stayed)
        point = waiting.pop() if waiting else _between(low, high, share)
        if low <= point < high:
            reached, miss, step = probe(point)
            low, high = (low, step) if reached else (step, high)
            run, flat = run + 1 if reached == side else 1, miss == misses[reached]
            side, misses[reached] = reached, miss
    return high


def _between(low: Place, high: Place, share: float) -> Place:
    if isinstance(low, int):
        return min(low + math.floor(share * (high - low)), high - 1)
    return max(low, min((1 - share) * low + share * high, math.nextafter(high, low)))


def probit(under: float, rest: float) -> float:
    """The normal quantile with these masses under and over it."""
    quantile = NormalDist().inv_cdf(min(max(min(under, rest), 1e-300), 0.5))
    return quantile if under < rest else -quantile
