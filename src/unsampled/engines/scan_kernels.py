"""The compiled loops of a pass: each is short enough to vectorise, over a row held in cache."""

import math

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats, Ints
from unsampled.engines.bins import record_all
from unsampled.engines.scan_vectors import LANES, sum_and_list
from unsampled.runtime.jit import borrowing_kernel, kernel, summing_kernel

_CHUNK = 2048  # values that stay in a near cache between loops

# The entries of a pass's totals.
FINITE, SUM, SQUARES, UNDEFINED, INFINITE = range(5)

_Places = NDArray[np.uint16]
_Sums = tuple[int, float, float, float, float, float]


@summing_kernel
def _window_sums(
    values: Floats, weights: Floats, low: float, high: float
) -> tuple[float, float, float]:
    under = inside = over = 0.0
    for i in range(len(values)):
        value, weight = values[i], weights[i]
        under += weight if value < low else 0.0
        over += weight if value > high else 0.0
        inside += weight if (value >= low) & (value <= high) else 0.0
    return under, inside, over


@borrowing_kernel
def _set_aside(
    values: Floats,
    weights: Floats,
    weight: float,
    origin: float,
    keep_infinite: bool,
    totals: Floats,
    spare: Floats,
) -> None:
    """Book the values that are not finite. Copy the chunk for windows, and for moments."""
    for i in range(len(values)):
        spare[0, i], spare[1, i], spare[2, i] = values[i], values[i], weights[i]
        if not math.isfinite(values[i]):
            counts = keep_infinite and not math.isnan(values[i])
            totals[INFINITE if counts else UNDEFINED] += weight * weights[i]
            spare[0, i], spare[1, i], spare[2, i] = values[i] if counts else math.nan, origin, 0.0


@borrowing_kernel
def _read(values: Floats, weights: Floats, numbers: tuple[float, ...], places: _Places) -> _Sums:
    sums: _Sums = sum_and_list(values, weights, numbers, places)
    return sums


def scratch() -> tuple[Floats, Floats, _Places]:
    """The work space of `scan_block`."""
    hits = np.empty((2, 2 * _CHUNK + 1, 2))
    return np.empty((3, _CHUNK)), hits, np.empty(2 * _CHUNK + LANES, np.uint16)


@borrowing_kernel
def scan_block(
    block: Floats,
    row_weights: Floats,
    column_weights: Floats,
    frame: tuple[float, float, bool],
    totals: Floats,
    windows: Floats,
    masses: Floats,
    pair: tuple[Floats, Floats, Floats, Floats, Ints],
    work: tuple[Floats, Floats, _Places],
) -> None:
    """Add a block to the totals, the windows' masses, and what is known of up to two brackets."""
    origin, per_unit, keep_infinite = frame
    (brackets, under, bins, kept, found), (spare, hits, places) = pair, work
    nothing = (math.nan, math.nan)
    one = (brackets[0, 0], brackets[0, 1]) if len(brackets) > 0 else nothing
    other = (brackets[1, 0], brackets[1, 1]) if len(brackets) > 1 else nothing
    numbers = (origin, per_unit) + one + other  # noqa: RUF005 - Numba cannot unpack here
    waiting = 0
    for row in range(len(block)):
        for start in range(0, block.shape[1], _CHUNK):
            weights = column_weights[start : start + _CHUNK]
            values, weight = block[row][start : start + _CHUNK], row_weights[row]
            sums = moments = _read(values, weights, numbers, places)
            if not math.isfinite(moments[3]):
                _set_aside(values, weights, weight, origin, keep_infinite, totals, spare)
                values, finite = spare[0][: len(weights)], spare[1][: len(weights)]
                moments = _read(finite, spare[2], numbers, places)
                sums = _read(values, weights, numbers, places)
            totals[FINITE] += weight * moments[1]
            totals[SUM] += weight * moments[2]
            totals[SQUARES] += weight * moments[3]
            for b in range(len(brackets)):
                under[b] += weight * (sums[5] if b else sums[4])
            for hit in range(sums[0]):
                i, slot = places[hit], np.uint64(waiting + hit)
                hits[0, slot, 0], hits[0, slot, 1] = values[i], weight * weights[i]
            waiting += sums[0]
            for w in range(len(windows)):
                below, inside, over = _window_sums(values, weights, windows[w, 0], windows[w, 1])
                masses[w, 0] += weight * below
                masses[w, 1] += weight * inside
                masses[w, 2] += weight * over
            if waiting > _CHUNK or (row + 1 == len(block) and start + _CHUNK >= block.shape[1]):
                record_all(hits[0][:waiting], brackets, bins, kept, found, hits[1], places)
                waiting = 0


@kernel
def bin_block(
    block: Floats, row_weights: Floats, column_weights: Floats, edges: Floats, masses: Floats
) -> None:
    """Add to the masses between edges; the last bin holds both of its ends."""
    last = len(masses) - 1
    low, high = edges[0], edges[last + 1]
    per_half = len(masses) / (high / 2 - low / 2)
    for row in range(len(block)):
        for column in range(block.shape[1]):
            value = block[row, column]
            if low <= value <= high and math.isfinite(value):
                guess = (value / 2 - low / 2) * per_half  # right at once if the bins are equal
                place = int(guess) if guess < last else last
                while value < edges[place]:
                    place -= 1
                while place < last and value >= edges[place + 1]:
                    place += 1
                masses[place] += row_weights[row] * column_weights[column]
