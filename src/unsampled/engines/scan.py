"""One pass over a source: moments, masses around windows, and a close look inside brackets.

A window is a closed range of values; the pass sums the mass under, inside and over it. A bracket
is a window that is also cut into bins, and whose values are kept while they are few.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from unsampled.arrays import Floats, Ints
from unsampled.engines.source import Source
from unsampled.runtime.jit import inlined, kernel, summing_kernel
from unsampled.runtime.runner import Summary

BINS = 1024
KEPT_LIMIT = 1 << 21
_KEPT_A_SHARD = 1 << 19
_CHUNK = 1024  # values that stay in the first-level cache between loops

# The entries of a pass's totals, and of each bin.
FINITE, SUM, SQUARES, UNDEFINED, INFINITE = range(5)
MASS, COUNT, LEAST, GREATEST = range(4)


@dataclass(frozen=True)
class Scan:
    """A task whose summary is [totals, masses, bins, then each bracket's kept values and weights].

    The first `brackets` windows are brackets. Moments are of (value - origin) / unit.
    """

    source: Source
    windows: Floats
    brackets: int
    keep: bool
    origin: float
    unit: float
    keep_infinite: bool

    def __call__(self, shard: int) -> Summary:
        totals, masses = np.zeros(5), np.zeros((len(self.windows), 3))
        bins = empty_bins(self.brackets)
        kept = np.empty((self.brackets, _KEPT_A_SHARD // max(1, self.brackets) * self.keep, 2))
        found = np.zeros(self.brackets, np.int64)
        frame = (self.origin, 1 / self.unit, self.keep_infinite)
        for block in self.source.blocks(shard):
            _scan_block(*block, frame, self.windows, totals, masses, bins, kept, found)
        values = [pairs[:count].copy() for pairs, count in zip(kept, found, strict=True)]
        return [totals, masses, bins, *(values if self.keep else [])]


def empty_bins(brackets: int) -> Floats:
    bins = np.zeros((brackets, BINS, 4))
    bins[:, :, LEAST], bins[:, :, GREATEST] = math.inf, -math.inf
    return bins


def merge_scans(total: Summary, part: Summary) -> Summary:
    total[0] += part[0]
    total[1] += part[1]
    _merge_bins(total[2], part[2])
    if total[2][:, :, COUNT].sum() > KEPT_LIMIT:
        return total[:3]
    return total + part[3:]


@kernel
def _merge_bins(total: Floats, part: Floats) -> None:
    for bracket in range(len(total)):
        for place in range(BINS):
            into, more = total[bracket, place], part[bracket, place]
            into[MASS] += more[MASS]
            into[COUNT] += more[COUNT]
            into[LEAST] = min(into[LEAST], more[LEAST])
            into[GREATEST] = max(into[GREATEST], more[GREATEST])


@summing_kernel
def _moment_sums(
    values: Floats, weights: Floats, origin: float, per_unit: float
) -> tuple[float, float, float]:
    mass = first = second = 0.0
    for i in range(len(values)):
        offset = _offset(values[i], origin, per_unit)
        mass += weights[i]
        first += weights[i] * offset
        second += weights[i] * offset * offset
    return mass, first, second


@inlined
def _offset(value: float, origin: float, per_unit: float) -> float:
    return (value - origin) * per_unit  # compiled apart, so that it is never reordered


@summing_kernel
def _window_sums(
    values: Floats, weights: Floats, low: float, high: float
) -> tuple[float, float, float, int]:
    under = inside = over = 0.0
    hits = 0
    for i in range(len(values)):
        value, weight = values[i], weights[i]
        within = (value >= low) & (value <= high)
        under += weight if value < low else 0.0
        over += weight if value > high else 0.0
        inside += weight if within else 0.0
        hits += within
    return under, inside, over, hits


@kernel
def _set_aside(
    values: Floats,
    weights: Floats,
    weight: float,
    origin: float,
    keep_infinite: bool,
    totals: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Book the values that are not finite. Return the chunk for windows, and for moments."""
    marked, finite, finite_weights = values.copy(), values.copy(), weights.copy()
    for i in range(len(values)):
        if not math.isfinite(values[i]):
            counts = keep_infinite and not math.isnan(values[i])
            totals[INFINITE if counts else UNDEFINED] += weight * weights[i]
            marked[i] = values[i] if counts else math.nan
            finite[i], finite_weights[i] = origin, 0.0
    return marked, finite, finite_weights


@inlined
def record(
    value: float,
    weight: float,
    bracket: int,
    windows: Floats,
    bins: Floats,
    kept: Floats,
    found: Ints,
) -> None:
    """Add a value to a bracket's bins, and keep it if there is room."""
    low, high = windows[bracket, 0] / 2, windows[bracket, 1] / 2  # halved, so as not to overflow
    share = (value / 2 - low) / max(high - low, 5e-324)
    place = np.uint64(min(max(share * BINS, 0.0), BINS - 1.0))
    bins[bracket, place, MASS] += weight
    bins[bracket, place, COUNT] += 1
    bins[bracket, place, LEAST] = min(bins[bracket, place, LEAST], value)
    bins[bracket, place, GREATEST] = max(bins[bracket, place, GREATEST], value)
    slot = found[bracket]
    if slot < kept.shape[1]:
        kept[bracket, slot, 0], kept[bracket, slot, 1] = value, weight
        found[bracket] = slot + 1


@inlined
def _inside_bits(values: Floats, start: int, low: float, high: float) -> int:
    """One bit for each of up to 64 values, set if it lies in the window. This vectorises."""
    bits = 0
    for i in range(min(64, len(values) - start)):
        value = values[np.uint64(start + i)]
        bits |= ((value >= low) & (value <= high)) << i
    return bits


@kernel
def _look_inside(
    values: Floats,
    weights: Floats,
    weight: float,
    bracket: int,
    windows: Floats,
    bins: Floats,
    kept: Floats,
    found: Ints,
) -> None:
    for start in range(0, len(values), 64):
        bits = _inside_bits(values, start, windows[bracket, 0], windows[bracket, 1])
        while bits:
            i = np.uint64(start + trailing_zeros(bits))
            record(values[i], weight * weights[i], bracket, windows, bins, kept, found)
            bits &= bits - 1


@kernel
def _scan_block(
    block: Floats,
    row_weights: Floats,
    column_weights: Floats,
    frame: tuple[float, float, bool],
    windows: Floats,
    totals: Floats,
    masses: Floats,
    bins: Floats,
    kept: Floats,
    found: Ints,
) -> None:
    origin, per_unit, keep_infinite = frame
    for start in range(0, block.shape[1], _CHUNK):
        weights = column_weights[start : start + _CHUNK]
        for row in range(len(block)):
            values, weight = block[row][start : start + _CHUNK], row_weights[row]
            mass, first, second = _moment_sums(values, weights, origin, per_unit)
            if not math.isfinite(second):
                values, finite, finite_weights = _set_aside(
                    values, weights, weight, origin, keep_infinite, totals
                )
                mass, first, second = _moment_sums(finite, finite_weights, origin, per_unit)
            totals[FINITE] += weight * mass
            totals[SUM] += weight * first
            totals[SQUARES] += weight * second
            for w in range(len(windows)):
                under, inside, over, hits = _window_sums(
                    values, weights, windows[w, 0], windows[w, 1]
                )
                masses[w, 0] += weight * under
                masses[w, 1] += weight * inside
                masses[w, 2] += weight * over
                if hits and w < len(bins):
                    _look_inside(values, weights, weight, w, windows, bins, kept, found)
