"""The alias tables of the dynamic programme: making a row's table, and drawing through them.

A cell is a threshold and two moves, one for each side of it. A move is the next state and the
option that leads there.
"""

import math

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import borrowing_kernel, kernel
from unsampled.runtime.random import Stream
from unsampled.runtime.stack_stream import fill_words

FRACTION_BITS = 56
OPTION_BITS = 7
_DRAWS_ABREAST = 8192
_ROWS_A_TILE = 48
_CELLS_A_CACHE_LINE = 4


@kernel
def weigh(
    option: NDArray[np.int32],
    ways: NDArray[np.int32],
    successor: NDArray[np.int32],
    after: Floats,
    before: Floats,
    table: Ints,
) -> None:
    """Each state's log count of completions, and its alias table by Vose's method."""
    states, width = ways.shape
    share, moves, queue = np.empty(width), np.empty(width, np.int64), np.empty(width, np.int64)
    for s in range(states):
        top, best, total = -np.inf, 0, 0.0
        for m in range(width):
            moves[m] = np.int64(successor[s, m]) << OPTION_BITS | option[s, m]
            share[m] = after[successor[s, m]] if ways[s, m] else -np.inf
            if share[m] > top:
                top, best = share[m], m
        for m in range(width):
            share[m] = ways[s, m] * math.exp(share[m] - top) if share[m] > -np.inf else 0.0
            total += share[m]
        before[s] = top + math.log(total)
        # Short cells queue from the left and tall ones from the right.
        short, tall = 0, width
        for m in range(width):
            share[m] *= width / total if total else 0.0
            # What rounding leaves over goes to a move that is sure to be possible.
            table[s * width + m, 0] = 1 << FRACTION_BITS if share[m] > 0.5 else 0
            table[s * width + m, 1] = moves[best] << 32 | moves[m]
            if share[m] < 1:
                queue[short] = m
                short += 1
            else:
                tall -= 1
                queue[tall] = m
        while short and tall < width:
            m, donor = queue[short - 1], queue[tall]
            table[s * width + m, 0] = np.int64(share[m] * 2.0**FRACTION_BITS)
            table[s * width + m, 1] = moves[donor] << 32 | moves[m]
            share[donor] -= 1 - share[m]
            if share[donor] < 1:
                queue[short - 1] = donor
                tall += 1
            else:
                short -= 1


@kernel
def walk(
    state: Stream,
    base: Ints,
    width: Ints,
    size: Ints,
    table: Ints,
    rows: Ints,
    start: Ints,
    labels: Ints,
    at: Ints,
    out: Ints,
) -> None:
    """Many draws go abreast, so that a row's table serves them all while it is in the cache."""
    words = np.empty(min(len(at), _DRAWS_ABREAST), np.uint64)
    picked = np.empty((_ROWS_A_TILE, len(words) + 64), np.uint8)
    for lead in range(0, len(at), _DRAWS_ABREAST):
        abreast = at[lead : lead + _DRAWS_ABREAST]
        for top in range(0, len(base), _ROWS_A_TILE):
            above, tile = np.uint64(top), np.uint64(min(_ROWS_A_TILE, len(base) - top))
            for r in range(tile):
                row = above + r
                cells = table[base[row] : base[row] + size[row]]
                _move(state, cells, np.uint64(width[row]), words, abreast, picked[r])
            for d in range(np.uint64(len(abreast))):
                for r in range(tile):
                    label = labels[np.uint64(start[above + r]) + np.uint64(picked[r, d])]
                    out[np.uint64(lead) + d, np.uint64(rows[above + r])] = label


@borrowing_kernel
def _move(
    state: Stream, cells: Ints, width: np.uint64, words: Stream, at: Ints, picked: NDArray[np.uint8]
) -> None:
    """Take every draw through one row."""
    # Cells read in order reach the cache much sooner than cells read at random. They are stored,
    # to be overwritten, only so that the compiler keeps the reads.
    if len(cells) <= _CELLS_A_CACHE_LINE * len(at):
        for line in range(len(cells) // _CELLS_A_CACHE_LINE):
            words[line] = cells[line * _CELLS_A_CACHE_LINE, 0]
    fill_words(state, words[: len(at)])
    for d in range(len(at)):
        point = (words[d] >> np.uint64(64 - FRACTION_BITS)) * width
        cell = np.uint64(at[d]) * width + (point >> np.uint64(FRACTION_BITS))
        over = np.int64(point) & ((1 << FRACTION_BITS) - 1) >= cells[cell, 0]
        move = cells[cell, 1] >> (32 * over) & 0xFFFFFFFF
        at[d], picked[d] = move >> OPTION_BITS, move & ((1 << OPTION_BITS) - 1)
