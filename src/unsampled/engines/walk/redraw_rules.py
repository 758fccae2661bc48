"""Update rules for bootstrap statistics, when one draw moves from one cell to another."""

import functools
from typing import Any

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import inlined, kernel
from unsampled.statistics.bootstrap.means import SumsStatistic
from unsampled.statistics.bootstrap.ordered import Ordered, quantile_position, quantile_weights
from unsampled.statistics.bootstrap.sums import Formula, plus_column
from unsampled.statistics.permutation.stepping import Rule
from unsampled.statistics.permutation.sum_rules import read_state

_signed: Any = np.int64


def sums_rule(statistic: SumsStatistic) -> Rule:
    return _sums_rule(statistic.formula(), len(statistic.features))


def sums_arguments(statistic: SumsStatistic) -> tuple[Floats, Any, int]:
    """Columns 2c and 2c + 1 of the values add and remove a draw of the cell c."""
    sizes = statistic.cells.sizes
    features = statistic.per_draw(statistic.features, sizes)
    signed = np.stack([features, -features], axis=2).reshape(len(features), -1)
    constants = (float(sizes[0]), float(sizes[-1]), float(statistic.floor), float(statistic.unit))
    return np.ascontiguousarray(signed), constants, 0


@functools.lru_cache(maxsize=128)
def _sums_rule(formula: Formula, width: int) -> Rule:
    zeros = (0.0,) * width

    @inlined
    def start(draws: Ints, signed: Floats, constants: Any, work: Floats) -> Any:
        sums = zeros
        for place in range(len(draws)):
            sums = plus_column(sums, signed, 2 * draws[place])
        return sums

    @inlined
    def swap(
        sums: Any, draws: Ints, i: int, left: int, signed: Floats, constants: Any, work: Floats
    ) -> Any:
        sums = plus_column(sums, signed, 2 * draws[i])
        return plus_column(sums, signed, 2 * _signed(left) + 1)

    @inlined
    def read(sums: Any, constants: Any, work: Floats) -> float:
        value = formula(sums, constants)
        return value if abs(value) < np.inf else np.nan

    return Rule(start, swap, read)


def window_rule() -> Rule:
    """For each sample, the mean of the draws whose ranks lie in a window; and the sum of those.

    Row s of the constants is sample s's first cell, the next sample's, and the window's two ends.
    The work array holds each cell's count and then five numbers a sample: for each end, its cell
    and the draws before that cell; and the sum of the draws from the one cell up to the other.
    """
    return Rule(_start_window, _redraw_window, read_state)


def window_arguments(statistic: Ordered) -> tuple[Floats, Floats, int]:
    cells, windows = statistic.cells, []
    for sample, size in enumerate(cells.sizes):
        if statistic.weights is quantile_weights:
            low = quantile_position(size, statistic.fraction)
            high = low + 1
        else:
            low = np.count_nonzero(statistic.weights(size, statistic.fraction) == 0) - 1.0
            high = size - low
        windows.append([cells.bounds[sample], cells.bounds[sample + 1], low, high])
    return statistic.values, np.array(windows, float), cells.width + 5 * len(windows)


@kernel
def _start_window(draws: Ints, values: Floats, windows: Floats, work: Floats) -> float:
    for entry in range(len(work)):
        work[entry] = 0.0
    for place in range(len(draws)):
        work[np.uint64(draws[place])] += 1.0
    total = 0.0
    for sample in range(len(windows)):
        low, high, own = windows[sample, 2], windows[sample, 3], len(values) + 5 * sample
        rank = reached = 0.0
        for cell in range(int(windows[sample, 0]), int(windows[sample, 1])):
            if rank <= low:
                work[own], work[own + 1], work[own + 4] = cell, rank, 0.0
            work[own + 2], work[own + 3] = cell, rank
            rank += work[cell]
            if rank > low:
                weight = min((rank - low) / (high - low), 1.0)
                total += values[cell] * (weight - reached)
                reached = weight
                if rank >= high:
                    break
                work[own + 4] += work[cell] * values[cell]
    return total


@inlined
def _follow(end: float, at: int, came: int, left: int, values: Floats, work: Floats) -> float:
    """Keep work[at] on the cell that holds the rank `end`; say what the draws before it gain."""
    cell, before = int(work[at]), work[at + 1]
    before += (1.0 if came < cell else 0.0) - (1.0 if left < cell else 0.0)
    gain: float = (came < cell) * values[came] - (left < cell) * values[left]
    while before > end:
        cell -= 1
        before -= work[cell]
        gain -= work[cell] * values[cell]
    while before + work[cell] < end:
        before += work[cell]
        gain += work[cell] * values[cell]
        cell += 1
    work[at], work[at + 1] = cell, before
    return gain


@kernel
def _redraw_window(
    total: float, draws: Ints, i: int, j: int, values: Floats, windows: Floats, work: Floats
) -> float:
    came, left, total = draws[i], _signed(j), 0.0
    work[came] += 1.0
    work[left] -= 1.0
    for sample in range(len(windows)):
        low, high, own = windows[sample, 2], windows[sample, 3], len(values) + 5 * sample
        if windows[sample, 0] <= came < windows[sample, 1]:
            gain = _follow(high, own + 2, came, left, values, work)
            work[own + 4] += gain - _follow(low, own, came, left, values, work)
        inside = work[own + 4] + (high - work[own + 3]) * values[int(work[own + 2])]
        total += (inside - (low - work[own + 1]) * values[int(work[own])]) / (high - low)
    return total
