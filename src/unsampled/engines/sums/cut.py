"""Where to cut the scores in two, and how long each half's lists of sums will be."""

import math
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Ints

Shape = tuple[tuple[int, int], ...]

BEYOND_MEMORY = 10**13


class Step(NamedTuple):
    """Once a score is added, the lists kept are those from `fewest` to `most` scores taken."""

    fewest: int
    most: int
    size: int
    ends_group: bool


FEWEST, MOST, SIZE, ENDS_GROUP = range(4)


def _steps(shape: Shape, replace: bool) -> tuple[Step, ...]:
    """The steps through groups of (scores, how many to take), until lists outgrow any memory."""
    steps, before = [], 1
    for count, wanted in shape:
        for seen in range(1, count + 1):
            if replace:
                fewest, most, size = 0, wanted, math.comb(wanted + seen, seen)
            else:
                fewest, most = max(0, wanted - count + seen), min(wanted, seen)
                size = sum(math.comb(seen, taken) for taken in range(fewest, most + 1))
            steps.append(Step(fewest, most, before * size, seen == count))
            if before * size > BEYOND_MEMORY:
                return tuple(steps)
        before *= math.comb(wanted + count - 1, wanted) if replace else math.comb(count, wanted)
    return tuple(steps)


class Cut(NamedTuple):
    """Where to part the scores, and what that costs."""

    #: A row for each `Step`.
    left: Ints
    right: Ints
    #: How many scores the two halves take together from the group that they share.
    shared: int
    merged: int
    stored: int


@lru_cache(maxsize=64)
def best_cut(shape: Shape, replace: bool) -> Cut | None:
    """The cheapest cut, or None if none could be held by any machine."""
    forward, backward = _steps(shape, replace), _steps(shape[::-1], replace)
    total = sum(count for count, _ in shape)
    ahead, behind = ([0, *accumulate(s.size for s in steps)] for steps in (forward, backward))
    cuts = range(total - len(backward), len(forward) + 1)
    if not cuts:
        return None
    cut = min(cuts, key=lambda at: ahead[at] + behind[total - at])
    left, right = forward[:cut], backward[: total - cut]
    ends = accumulate(count for count, _ in shape)
    shared = next((g[1] for g, end in zip(shape, ends, strict=True) if end - g[0] < cut < end), 0)
    # The left half is held while the right one takes its largest step.
    sizes = [[1, 1, *(step.size for step in steps)] for steps in (left, right)]
    peaks = [max(map(sum, pairwise(each))) for each in sizes]
    stored = max(peaks[0], sizes[0][-1] + peaks[1])
    tables = [np.array(steps, np.int64).reshape(-1, 4) for steps in (left, right)]
    return Cut(tables[0], tables[1], shared, ahead[cut] + behind[total - cut], stored)
