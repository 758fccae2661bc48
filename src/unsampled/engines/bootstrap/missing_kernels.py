"""The compiled loops of the passes over resamples that miss a cell."""

import math

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.scan_kernels import record
from unsampled.runtime.jit import kernel, summing_kernel

BINS = 1024
UNDEFINED, FIRST, SECOND = BINS, BINS + 1, BINS + 2
ENTRIES = BINS + 3


@kernel
def _place(values: Floats, origin: float, span: float, offsets: Floats, bins: Ints) -> None:
    per_span = 1 / span
    for j in range(len(values)):
        offset = (values[j] - origin) * per_span
        finite = abs(offset) < math.inf
        offsets[j] = offset if finite else 0.0
        bins[j] = np.int32(min(max(offset * BINS, 0.0), BINS - 1.0) if finite else UNDEFINED)


@summing_kernel
def _moments(
    offsets: Floats, weights: Floats, weight: float, firsts: Floats, seconds: Floats
) -> tuple[float, float]:
    first = second = 0.0
    for j in range(len(offsets)):
        term = weight * weights[j] * offsets[j]
        first += term
        second += term * offsets[j]
        firsts[j] += term
        seconds[j] += term * offsets[j]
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
    offsets, bins = np.empty(width), np.empty(width, np.uint32)
    firsts, seconds = np.zeros(width), np.zeros(width)
    for i in range(len(block)):
        _place(block[i], origin, span, offsets, bins)  # type: ignore[arg-type]
        weight, own = row_weights[i], by_row[row_kinds[i]]
        first, second = _moments(offsets, weights, weight, firsts, seconds)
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


@kernel
def look(
    block: Floats,
    row_weights: Floats,
    weights: Floats,
    origin: float,
    span: float,
    row_bits: Ints,
    bits: Ints,
    cells: Ints,
    wanted: Ints,
    windows: Floats,
    fine: Floats,
    kept: Floats,
    found: Ints,
) -> None:
    """A window is the range that its bins cover, and then the range of values it accepts."""
    width = block.shape[1]
    offsets, bins = np.empty(width), np.empty(width, np.uint32)
    hits = np.empty(width + 1, np.uint32)
    sought = np.zeros(ENTRIES, np.int64)
    first, after = np.full(ENTRIES, -1), np.empty(len(cells), np.int64)
    for target in range(len(cells)):
        sought[wanted[target]] |= 1 << cells[target]
        after[target], first[wanted[target]] = first[wanted[target]], target
    for i in range(len(block)):
        _place(block[i], origin, span, offsets, bins)  # type: ignore[arg-type]
        own, listed = row_bits[i], 0
        for j in range(width):  # no branch to mispredict
            hits[np.uint64(listed)] = j
            listed += sought[bins[j]] & (own | bits[j]) != 0
        for hit in range(listed):
            j = hits[hit]
            value, target = block[i, j], first[bins[j]]
            while target >= 0:
                accepted = windows[target, 2] <= value <= windows[target, 3]
                if accepted and (own | bits[j]) >> cells[target] & 1:
                    record(value, row_weights[i] * weights[j], target, windows, fine, kept, found)
                target = after[target]
