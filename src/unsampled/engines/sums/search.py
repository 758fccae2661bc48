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
    short = over = 0.0
    run = 0  # how many times in a row the upper end has moved; negative for the lower end
    while low < high:
        share = short / (short + over) if short and over and abs(run) < _PATIENCE else 0.5
        point = waiting.pop() if waiting else _between(low, high, share)
        if not low <= point < high:
            continue
        reached, miss, step = probe(point)
        # A miss that has not changed belongs to the same step, and says nothing about slope.
        if reached:
            run = max(run, 0) + 1
            high, over, short = step, miss * (miss != over), short / (2 if run > 1 else 1)
        else:
            run = min(run, 0) - 1
            low, short, over = step, miss * (miss != short), over / (2 if run < -1 else 1)
    return high


def _between(low: Place, high: Place, share: float) -> Place:
    if isinstance(low, int):
        return min(low + math.floor(share * (high - low)), high - 1)
    return max(low, min((1 - share) * low + share * high, math.nextafter(high, low)))


def probit(under: float, rest: float) -> float:
    """The normal quantile with these masses under and over it."""
    quantile = NormalDist().inv_cdf(min(max(min(under, rest), 1e-300), 0.5))
    return quantile if under < rest else -quantile
