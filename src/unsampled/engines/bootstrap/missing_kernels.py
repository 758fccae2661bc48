"""The compiled loops of the passes over resamples that miss a cell."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats, Ints
from unsampled.engines.bins import bin_of, record
from unsampled.runtime.jit import borrowing_kernel, inlined, kernel, summing_kernel
from unsampled.spaces.compositions import Counts

BINS = 1024
UNDEFINED, FIRST, SECOND = BINS, BINS + 1, BINS + 2
ENTRIES = BINS + 3


@kernel
def mark_empty(counts: Counts, first: int, bits: Ints) -> None:
    """One bit for each cell, set where the row has no draw on it."""
    for row in range(len(counts)):
        word = 0
        for cell in range(counts.shape[1]):
            word |= (counts[row, cell] == 0) << cell
        bits[row] = word << first


@inlined
def offset_from(value: float, origin: float, per_unit: float) -> float:
    return (value - origin) * per_unit  # compiled apart, so that it is never reordered


@kernel
def _place(values: Floats, origin: float, span: float, bins: NDArray[np.uint32]) -> None:
    per_bin = BINS / span
    for j in range(len(values)):
        place = offset_from(values[j], origin, per_bin)
        finite = abs(values[j]) < math.inf
        bins[j] = np.int32(min(max(place, 0.0), BINS - 1.0) if finite else float(UNDEFINED))


@summing_kernel
def _moments(
    values: Floats,
    weights: Floats,
    weight: float,
    origin: float,
    per_span: float,
    firsts: Floats,
    seconds: Floats,
) -> tuple[float, float]:
    first = second = 0.0
    for j in range(len(values)):
        offset = offset_from(values[j], origin, per_span)
        offset = offset if abs(offset) < math.inf else 0.0
        term = weight * weights[j] * offset
        first += term
        second += term * offset
        firsts[j] += term
        seconds[j] += term * offset
    return first, second


@kernel
def count(
    block: Floats,
    row_weights: Floats,
    weights: Floats,
    origin: float,
    span: float,
    row_kinds: Ints,
    kinds: Ints,
    by_row: Floats,
    by_column: Floats,
) -> None:
    width = block.shape[1]
    bins = np.empty(width, np.uint32)
    firsts, seconds = np.zeros(width), np.zeros(width)
    for i in range(len(block)):
        _place(block[i], origin, span, bins)
        weight, own = row_weights[i], by_row[row_kinds[i]]
        first, second = _moments(block[i], weights, weight, origin, 1 / span, firsts, seconds)
        own[FIRST] += first
        own[SECOND] += second
        for j in range(width):
            place, mass = bins[j], weight * weights[j]
            own[place] += mass
            by_column[np.uint64(kinds[j]), place] += mass
    for j in range(width):
        by_column[kinds[j], FIRST] += firsts[j]
        by_column[kinds[j], SECOND] += seconds[j]


@kernel
def spread(patterns: Ints, by_pattern: Floats, by_cell: Floats) -> None:
    for kind in range(len(patterns)):
        for cell in range(len(by_cell)):
            if patterns[kind] >> cell & 1:
                for entry in range(ENTRIES):
                    by_cell[cell, entry] += by_pattern[kind, entry]


class Targets(NamedTuple):
    """The quantiles still sought, as a linked list for each bin."""

    cells: Ints
    #: For each bin, one bit for each cell with a target there, and the first such target.
    sought: Ints
    first: Ints
    after: Ints
    #: For each target, the range that its fine bins cover, then the range of values it accepts.
    windows: Floats

    @classmethod
    def of(cls, cells: Ints, bins: Ints, windows: Floats) -> "Targets":
        sought, first = np.zeros(ENTRIES, np.int64), np.full(ENTRIES, -1)
        after = np.empty(len(cells), np.int64)
        for target, (cell, place) in enumerate(zip(cells, bins, strict=True)):
            sought[place] |= 1 << cell
            after[target], first[place] = first[place], target
        return cls(cells, sought, first, after, windows)


@borrowing_kernel
def look(
    block: Floats,
    row_weights: Floats,
    weights: Floats,
    origin: float,
    span: float,
    row_bits: Ints,
    bits: Ints,
    targets: Targets,
    fine: Floats,
    kept: Floats,
    found: Ints,
    spare: NDArray[np.uint32],
) -> None:
    """`spare` has two rows, each one longer than the block's."""
    cells, sought, first, after, windows = targets
    bins, hits = spare[0], spare[1]
    for i in range(len(block)):
        _place(block[i], origin, span, bins)
        own, listed = row_bits[i], 0
        for j in range(block.shape[1]):  # no branch to mispredict
            hits[np.uint64(listed)] = j
            listed += sought[bins[j]] & (own | bits[j]) != 0
        for hit in range(listed):
            j = hits[hit]
            value, target = block[i, j], first[bins[j]]
            while target >= 0:
                accepted = windows[target, 2] <= value <= windows[target, 3]
                if accepted and (own | bits[j]) >> cells[target] & 1:
                    place = bin_of(value, windows[target, 0], windows[target, 1])
                    record(value, row_weights[i] * weights[j], target, place, fine, kept, found)
                target = after[target]
