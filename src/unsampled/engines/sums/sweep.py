"""Count the pairs from two sorted lists whose sum is under a bound, in one walk along both."""

from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.sums.halves import Half
from unsampled.runtime.jit import inlined, kernel

FAR = 2**63 - 1
Walk = tuple[int, int, int]


class Parting(NamedTuple):
    """The mass of the sums under a bound and of the rest, and the nearest sum on each side."""

    under: float
    rest: float
    last_under: int
    first_of_rest: int


def count_under(left: Half, right: Half, shared: int, low: int, high: int) -> tuple[int, int]:
    """How many sums are under `low`, and how many under `high`."""
    return _count_under(left.sums, left.starts, right.sums, right.starts, shared, low, high)


def part_at(left: Half, right: Half, shared: int, bound: int) -> Parting:
    """Slower than `count_under`, but it heeds weights and finds the neighbours of the bound."""
    return Parting(*_part_at(*left, *right, shared, bound))


@inlined
def _advance(a: Ints, b: Ints, bound: int, walk: Walk) -> Walk:
    i, j, count = walk
    under = np.int64(a[np.uint64(i)] + b[np.uint64(j - 1)] < bound)
    return i + under, j - 1 + under, count + (j & -under)  # type: ignore[return-value]


@kernel
def _count_under(
    left: Ints, left_starts: Ints, right: Ints, right_starts: Ints, shared: int, low: int, high: int
) -> tuple[int, int]:
    under_low = under_high = 0
    for taken in range(shared + 1):
        a = left[left_starts[taken] : left_starts[taken + 1]]
        b = right[right_starts[shared - taken] : right_starts[shared - taken + 1]]
        # Each step waits for the load before it, so a second walk beside the first is free.
        one, two = (0, len(b), under_low), (0, len(b), under_high)
        while max(one[0], two[0]) < len(a) and min(one[1], two[1]) > 0:
            for _ in range(min(len(a) - max(one[0], two[0]), one[1], two[1])):
                one, two = _advance(a, b, low, one), _advance(a, b, high, two)
        while one[0] < len(a) and one[1] > 0:
            one = _advance(a, b, low, one)
        while two[0] < len(a) and two[1] > 0:
            two = _advance(a, b, high, two)
        under_low, under_high = one[2], two[2]
    return under_low, under_high


@kernel
def _part_at(
    left: Ints,
    left_starts: Ints,
    left_weights: Floats | None,
    right: Ints,
    right_starts: Ints,
    right_weights: Floats | None,
    shared: int,
    bound: int,
) -> tuple[float, float, int, int]:
    """Walks the staircase between the two kinds of pair once from each end, so that both masses
    are sums of positive terms."""
    under = rest = 0.0
    last_under, first_of_rest = -FAR, FAR
    for taken in range(shared + 1):
        for side in (1, -1):
            # Upwards through one list and downwards through the other: the right members passed
            # are too large for this left member if side is 1, and small enough if it is -1.
            i, i_stop = left_starts[taken], left_starts[taken + 1]
            j_stop, j = right_starts[shared - taken] - 1, right_starts[shared - taken + 1] - 1
            if side < 0:
                i, i_stop, j, j_stop = i_stop - 1, i - 1, j_stop + 1, j + 1
            passed = mass = 0.0
            while i != i_stop:
                while j != j_stop:
                    total = left[i] + right[j]
                    if total < bound:
                        last_under = max(last_under, total)
                    else:
                        first_of_rest = min(first_of_rest, total)
                    if (total < bound) == (side > 0):
                        break
                    passed += 1.0 if right_weights is None else right_weights[j]
                    j -= side
                mass += passed * (1.0 if left_weights is None else left_weights[i])
                i += side
            under, rest = (under, rest + mass) if side > 0 else (under + mass, rest)
    return under, rest, last_under, first_of_rest
