"""The partial sums of one half of the scores, made in sorted order by merging (Horowitz and Sahni).

A half keeps one sorted list for each number of scores taken so far from the current group. Sums
are 64-bit integers: they do not depend on the order of addition, and compare in one cycle.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import inlined, kernel

Shape = tuple[tuple[int, int], ...]


class Half(NamedTuple):
    """List c is sums[starts[c]:starts[c + 1]]. Without weights, all sums are equally likely."""

    sums: Ints
    starts: Ints
    weights: Floats | None = None


class Step(NamedTuple):
    """Once a score is added, the lists kept are those from `fewest` to `most` scores taken."""

    fewest: int
    most: int
    size: int
    ends_group: bool


@lru_cache(maxsize=64)
def steps_for(shape: Shape, replace: bool, limit: float) -> tuple[Step, ...]:
    """The steps through groups of (scores, how many to take), until lists outgrow the limit."""
    steps, before = [], 1
    for count, wanted in shape:
        for seen in range(1, count + 1):
            if replace:
                fewest, most, size = 0, wanted, math.comb(wanted + seen, seen)
            else:
                fewest, most = max(0, wanted - count + seen), min(wanted, seen)
                size = sum(math.comb(seen, taken) for taken in range(fewest, most + 1))
            steps.append(Step(fewest, most, before * size, seen == count))
            if before * size > limit:
                return tuple(steps)
        before *= math.comb(wanted + count - 1, wanted) if replace else math.comb(count, wanted)
    return tuple(steps)


class Cut(NamedTuple):
    """Where to part the scores, and what that costs."""

    left: Sequence[Step]
    right: Sequence[Step]
    #: How many scores the two halves take together from the group that they share.
    shared: int
    merged: int
    stored: int


@lru_cache(maxsize=64)
def best_cut(shape: Shape, replace: bool) -> Cut | None:
    """The cheapest cut, or None if none could be held by any machine."""
    forward, backward = steps_for(shape, replace, 1e13), steps_for(shape[::-1], replace, 1e13)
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
    return Cut(left, right, shared, ahead[cut] + behind[total - cut], stored)


def signed_half(scores: Ints) -> Half:
    """Every sum of the scores with signs."""
    sums = np.zeros(1, np.int64)
    for score in scores.tolist():
        sums, old = np.empty(2 * len(sums), np.int64), sums
        _merge(old, -score, old, score, sums)
    return Half(sums, np.array([0, len(sums)]))


def subset_half(scores: Ints, steps: Sequence[Step], most: int) -> Half:
    """The sums of subsets that can still be completed; no group has more than `most` taken."""
    sums, starts = np.zeros(1, np.int64), _one_list(1, most)
    for score, step in zip(scores.tolist(), steps, strict=False):
        sums, old = np.empty(step.size, np.int64), sums
        _take_or_leave(old, starts, score, step.fewest, step.most, sums)
        if step.ends_group:
            starts = _one_list(step.size, most)
    return Half(sums, starts)


def drawn_half(scores: Ints, rates: Floats, steps: Sequence[Step], most: int) -> Half:
    """The sums of multisets. A score drawn c times has the Poisson weight rate**c / c!."""
    sums, weights, starts = np.zeros(1, np.int64), np.ones(1), _one_list(1, most)
    for score, rate, step in zip(scores.tolist(), rates.tolist(), steps, strict=False):
        old, old_weights = sums, weights
        sums, weights = np.empty(step.size, np.int64), np.empty(step.size)
        _draw_any_number(old, old_weights, starts, score, rate, step.most, sums, weights)
        if step.ends_group:
            sums, weights = sums[starts[step.most] :], weights[starts[step.most] :]
            starts = _one_list(len(sums), most)
    return Half(sums, starts, weights)


def _one_list(size: int, most: int) -> Ints:
    return np.array([0] + [size] * (most + 1))


@inlined
def _at(values: Ints, index: int) -> int:
    value: int = values[np.uint64(index)]  # unsigned, which spares the test for a negative index
    return value


@kernel
def _merge(a: Ints, a_shift: int, b: Ints, b_shift: int, merged: Ints) -> None:
    """Merge without branches, from both ends at once: two chains of loads hide each other."""
    i, j, last_i, last_j = 0, 0, len(a) - 1, len(b) - 1
    front, back = 0, len(merged) - 1
    while True:
        safe = min(last_i - i + 1, last_j - j + 1)
        if safe <= 0:
            break
        for _ in range(safe):
            x, y = _at(a, i) + a_shift, _at(b, j) + b_shift
            merged[np.uint64(front)] = min(x, y)
            i, j, front = i + (x <= y), j + (x > y), front + 1
            x, y = _at(a, last_i) + a_shift, _at(b, last_j) + b_shift
            merged[np.uint64(back)] = max(x, y)
            last_i, last_j, back = last_i - (x > y), last_j - (x <= y), back - 1
    for rest in range(i, last_i + 1):
        merged[np.uint64(front + rest - i)] = _at(a, rest) + a_shift
    for rest in range(j, last_j + 1):
        merged[np.uint64(front + rest - j)] = _at(b, rest) + b_shift


@kernel
def _take_or_leave(old: Ints, starts: Ints, score: int, fewest: int, most: int, new: Ints) -> None:
    previous, filled = 0, 0
    zero = score - score  # a literal would compile the merge a second time
    for taken in range(len(starts) - 1):
        start, stop = starts[taken], starts[taken + 1]
        starts[taken] = filled
        if fewest <= taken <= most:
            size = stop - previous
            _merge(old[start:stop], zero, old[previous:start], score, new[filled:][:size])
            filled += size
        previous = start
    starts[-1] = filled


@kernel
def _draw_any_number(
    old: Ints,
    old_weights: Floats,
    starts: Ints,
    score: int,
    rate: float,
    most: int,
    new: Ints,
    weights: Floats,
) -> None:
    """New list c merges old list c with new list c - 1, which draws this score once more."""
    repeats = np.empty(len(new), np.uint16)
    j = filled = 0
    for drawn in range(len(starts) - 1):
        i, stop, shorter_stop = starts[drawn], starts[drawn + 1], filled
        starts[drawn] = filled
        while drawn <= most and (i < stop or j < shorter_stop):
            if j == shorter_stop or (i < stop and old[i] <= new[j] + score):
                new[filled], weights[filled], repeats[filled] = old[i], old_weights[i], 0
                i += 1
            else:
                new[filled], repeats[filled] = new[j] + score, repeats[j] + 1
                weights[filled] = weights[j] * rate / repeats[filled]
                j += 1
            filled += 1
    starts[-1] = filled
