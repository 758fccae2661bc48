"""The compiled loops of a pass: each is short enough to vectorise, over a row held in cache."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import borrowing_kernel, inlined, kernel, summing_kernel

BINS = 1024
_CHUNK = 1024  # values that stay in the first-level cache between loops
_LANES = 64

# The entries of a pass's totals, and of each bin.
FINITE, SUM, SQUARES, UNDEFINED, INFINITE = range(5)
MASS, COUNT, LEAST, GREATEST = range(4)


@kernel
def merge_bins(total: Floats, part: Floats) -> None:
    for b in range(len(total)):
        for place in range(BINS):
            total[b, place, MASS] += part[b, place, MASS]
            total[b, place, COUNT] += part[b, place, COUNT]
            total[b, place, LEAST] = min(total[b, place, LEAST], part[b, place, LEAST])
            total[b, place, GREATEST] = max(total[b, place, GREATEST], part[b, place, GREATEST])


@inlined
def offset_from(value: float, origin: float, per_unit: float) -> float:
    return (value - origin) * per_unit  # compiled apart, so that it is never reordered


@summing_kernel
def _moment_sums(
    values: Floats, weights: Floats, origin: float, per_unit: float
) -> tuple[float, float, float]:
    mass = first = second = 0.0
    for i in range(len(values)):
        offset = offset_from(values[i], origin, per_unit)
        mass += weights[i]
        first += weights[i] * offset
        second += weights[i] * offset * offset
    return mass, first, second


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


@summing_kernel
def _mass_under(values: Floats, weights: Floats, low: float) -> float:
    under = 0.0
    for i in range(len(values)):
        weight = weights[i]
        under += weight if values[i] < low else 0.0
    return under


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
    place = np.uint32(min(max(share * BINS, 0.0), BINS - 1.0))
    bins[bracket, place, MASS] += weight
    bins[bracket, place, COUNT] += 1
    bins[bracket, place, LEAST] = min(bins[bracket, place, LEAST], value)
    bins[bracket, place, GREATEST] = max(bins[bracket, place, GREATEST], value)
    slot = found[bracket]
    if slot < kept.shape[1]:
        kept[bracket, slot, 0], kept[bracket, slot, 1] = value, weight
        found[bracket] = slot + 1


@intrinsic  # type: ignore[untyped-decorator]
def _inside_bits(typing: Any, values: Any, start: Any, low: Any, high: Any) -> Any:
    """One bit for each of _LANES contiguous values, set if it lies in [low, high].

    LLVM does not find this compare-and-pack in a loop, but lowers it well on every processor.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, index, word = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32), ir.IntType(64)

        def spread(number: Any) -> Any:
            first = builder.insert_element(vector(ir.Undefined), number, index(0))
            return builder.shuffle_vector(first, first, ir.VectorType(index, 4)([0] * 4))

        data = context.make_array(values)(context, builder, arguments[0]).data
        first = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        bits = word(0)
        for group in range(_LANES // 4):
            lanes = builder.load(builder.gep(first, [index(group)]), align=8)
            inside = builder.and_(
                builder.fcmp_ordered(">=", lanes, spread(arguments[2])),
                builder.fcmp_ordered("<=", lanes, spread(arguments[3])),
            )
            four = builder.zext(builder.bitcast(inside, ir.IntType(4)), word)
            bits = builder.or_(bits, builder.shl(four, word(4 * group)))
        return bits

    return types.int64(values, types.intp, types.float64, types.float64), generate


@kernel
def _list_inside(values: Floats, low: float, high: float, places: Ints) -> int:
    """Write the places of the values in [low, high], and return how many there are."""
    listed, whole = 0, len(values) // _LANES * _LANES
    for start in range(0, whole, _LANES):
        bits = _inside_bits(values, start, low, high)
        # Most runs hold one at the most, and taking it without a branch saves a misprediction.
        places[np.uint64(listed)] = start + trailing_zeros(bits)
        listed += bits != 0
        bits &= bits - 1
        while bits:
            places[np.uint64(listed)] = start + trailing_zeros(bits)
            listed += 1
            bits &= bits - 1
    for i in range(whole, len(values)):
        places[listed] = i
        listed += (values[i] >= low) & (values[i] <= high)
    return listed


def scratch() -> tuple[Floats, Ints]:
    """The last two arguments of `scan_block`."""
    return np.empty((3, _CHUNK)), np.empty(_CHUNK + 1, np.int64)


@borrowing_kernel
def scan_block(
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
    spare: Floats,
    places: Ints,
) -> None:
    origin, per_unit, keep_infinite = frame
    for row in range(len(block)):
        for start in range(0, block.shape[1], _CHUNK):
            weights = column_weights[start : start + _CHUNK]
            values, weight = block[row][start : start + _CHUNK], row_weights[row]
            mass, first, second = _moment_sums(values, weights, origin, per_unit)
            if not math.isfinite(second):
                _set_aside(values, weights, weight, origin, keep_infinite, totals, spare)
                values = spare[0][: len(weights)]
                finite = spare[1][: len(weights)]
                mass, first, second = _moment_sums(finite, spare[2], origin, per_unit)
            totals[FINITE] += weight * mass
            totals[SUM] += weight * first
            totals[SQUARES] += weight * second
            for w in range(len(bins)):
                masses[w, 0] += weight * _mass_under(values, weights, windows[w, 0])
                for hit in range(_list_inside(values, windows[w, 0], windows[w, 1], places)):
                    i = np.uint64(places[hit])
                    record(values[i], weight * weights[i], w, windows, bins, kept, found)
            for w in range(len(bins), len(windows)):
                under, inside, over = _window_sums(values, weights, windows[w, 0], windows[w, 1])
                masses[w, 0] += weight * under
                masses[w, 1] += weight * inside
                masses[w, 2] += weight * over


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


@kernel
def copy_between(pairs: Floats, low: float, high: float, chosen: Floats) -> int:
    """Copy the (value, weight) pairs whose value lies in [low, high], given a row to spare."""
    count = 0
    for i in range(len(pairs)):
        # Written whether or not it is wanted, since a branch here cannot be predicted.
        value, slot = pairs[i, 0], np.uint64(count)
        chosen[slot, 0], chosen[slot, 1] = value, pairs[i, 1]
        count += (value >= low) & (value <= high)
    return count
