"""The bins that a bracket is cut into, and the (value, weight) pairs kept beside them."""

import math

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import borrowing_kernel, inlined, kernel

BINS = 1024

# The entries of each bin.
MASS, COUNT, LEAST, GREATEST = range(4)


def empty_bins(brackets: int) -> Floats:
    bins = np.zeros((brackets, BINS, 4))
    bins[:, :, LEAST], bins[:, :, GREATEST] = math.inf, -math.inf
    return bins


@kernel
def merge_bins(total: Floats, part: Floats) -> None:
    for b in range(len(total)):
        for place in range(BINS):
            total[b, place, MASS] += part[b, place, MASS]
            total[b, place, COUNT] += part[b, place, COUNT]
            total[b, place, LEAST] = min(total[b, place, LEAST], part[b, place, LEAST])
            total[b, place, GREATEST] = max(total[b, place, GREATEST], part[b, place, GREATEST])


@inlined
def bin_of(value: float, low: float, high: float) -> np.uint16:
    low, high = low / 2, high / 2  # halved, so as not to overflow
    share = (value / 2 - low) / max(high - low, 5e-324)
    return np.uint16(min(max(share * BINS, 0.0), BINS - 1.0))


@inlined
def record(
    value: float,
    weight: float,
    bracket: int,
    place: np.uint16,
    bins: Floats,
    kept: Floats,
    found: Ints,
) -> None:
    """Add a value to one of a bracket's bins, and keep it if there is room."""
    b, slot = np.uint64(bracket), np.uint64(found[bracket])
    bins[b, place, MASS] += weight
    bins[b, place, COUNT] += 1
    bins[b, place, LEAST] = min(bins[b, place, LEAST], value)
    bins[b, place, GREATEST] = max(bins[b, place, GREATEST], value)
    if slot < kept.shape[1]:
        kept[b, slot, 0], kept[b, slot, 1] = value, weight
        found[b] += 1


@borrowing_kernel
def record_all(
    pairs: Floats,
    brackets: Floats,
    bins: Floats,
    kept: Floats,
    found: Ints,
    spare: Floats,
    places: NDArray[np.uint16],
) -> None:
    """Record each pair in every bracket that holds it."""
    for b in range(len(brackets)):
        low, high = brackets[b, 0], brackets[b, 1]
        count = copy_between(pairs, low, high, spare)
        # A loop apart, or each update of a bin would wait for the division of the one before.
        for i in range(count):
            places[i] = bin_of(spare[i, 0], low, high)
        for i in range(count):
            record(spare[i, 0], spare[i, 1], b, places[i], bins, kept, found)


@kernel
def copy_between(pairs: Floats, low: float, high: float, chosen: Floats) -> int:
    """Copy the pairs whose value lies in [low, high], given a row to spare."""
    count = 0
    for i in range(len(pairs)):
        # Written whether or not it is wanted, since a branch here cannot be predicted.
        value, slot = pairs[i, 0], np.uint64(count)
        chosen[slot, 0], chosen[slot, 1] = value, pairs[i, 1]
        count += (value >= low) & (value <= high)
    return count
