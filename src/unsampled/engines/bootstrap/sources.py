"""The values of a bootstrap statistic over all resamples, or over random ones.

Each source gives one component, or with a slice the components of each resample side by side.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.bootstrap.tiles import Tiling
from unsampled.engines.source import Block, DrawnSource, RankedSource, Source
from unsampled.runtime.jit import kernel
from unsampled.runtime.random import Stream, below, stream
from unsampled.spaces.cells import Side
from unsampled.statistics.bootstrap.base import Statistic
from unsampled.statistics.bootstrap.called import Called

_DRAW_NANOSECONDS = 2.5
_PILOT_SHARE = 0.04  # of the cost of a pass
_PILOT_DRAWS = (2_000, 400_000)


class Enumerated(Source):
    """Every distinct resample, with its multinomial weight."""

    def __init__(self, statistic: Statistic, component: int | slice = 0) -> None:
        self.statistic, self._component = statistic, component
        self.tiling = Tiling(statistic)
        self.count, self.shards = statistic.cells.count, self.tiling.shards
        self.nanoseconds, self.threads = self.tiling.nanoseconds, statistic.threads

    def blocks(self, shard: int) -> Iterator[Block]:
        for _, values, row_weights, column_weights in self.strips(*self.tiling.tile(shard)):
            chosen = values[self._component]
            if chosen.ndim == 3:
                column_weights = np.repeat(column_weights, len(chosen))
                chosen = np.moveaxis(chosen, 0, 2).reshape(len(row_weights), -1)
            yield Block(chosen, row_weights, column_weights)

    def strips(self, left: Side, right: Side) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
        """For runs of a tile's rows: all the components' values, and the two sides' weights."""
        cells = self.statistic.cells
        cross = self.statistic.against(right, cells.sizes)
        row_weights, column_weights = cells.weights(left), cells.weights(right)
        for rows in self.tiling.strips(left, right):
            yield (
                rows,
                cross(Side(left.counts[rows], left.first)),
                row_weights[rows],
                column_weights,
            )

    def pilot(self) -> Floats:
        statistic = self.statistic
        afford = _PILOT_SHARE * self.count * self.nanoseconds / draw_nanoseconds(statistic)
        draws = int(min(max(afford, _PILOT_DRAWS[0]), _PILOT_DRAWS[1]))
        state, batch = stream(0), min(statistic.batch, 4096)
        sizes = [min(batch, draws - start) for start in range(0, draws, batch)]
        return np.concatenate([_drawn(statistic, self._component, state, size) for size in sizes])


def depends_on_order(statistic: Statistic) -> bool:
    return isinstance(statistic, Called) and not statistic.symmetric


def draw_nanoseconds(statistic: Statistic) -> float:
    cells = statistic.cells
    tabulating = cells.width * statistic.cell_nanoseconds
    return sum(cells.sizes) * _DRAW_NANOSECONDS + tabulating + statistic.nanoseconds


def sampled(statistic: Statistic, component: int | slice, draws: int, seed: int) -> DrawnSource:
    """Every component sees the same random resamples."""
    return DrawnSource(
        partial(_drawn, statistic, component),
        draws,
        draw_nanoseconds(statistic),
        seed,
        threads=statistic.threads,
        block=min(statistic.batch, 4096),
    )


def ordered_count(statistic: Statistic) -> int:
    return math.prod(map(pow, statistic.cells.observed_sizes, statistic.cells.sizes))


def in_every_order(statistic: Called, component: int | slice) -> RankedSource:
    """All n**m sequences of rows, for a function that can tell them apart."""
    return RankedSource(
        partial(_ranked, statistic, component),
        ordered_count(statistic),
        draw_nanoseconds(statistic),
        threads=statistic.threads,
        block=statistic.block,
    )


def _drawn(statistic: Statistic, component: int | slice, state: Stream, size: int) -> Floats:
    cells = statistic.cells
    if isinstance(statistic, Called):
        drawn = np.empty((size, sum(cells.sizes)), np.int64)
        _draw_rows(state, *_choices(statistic), cells.cell_of_row, drawn)
        values = statistic.of_cells(drawn, cells.sizes)
    else:
        values = statistic.of_counts(cells.draw(state, size), cells.sizes)
    return values[component].T


def _ranked(statistic: Called, component: int | slice, start: int, stop: int) -> Floats:
    firsts, choices = _choices(statistic)
    strides = np.cumprod([1, *choices[:-1]])
    rows = np.arange(start, stop)[:, np.newaxis] // strides % choices + firsts
    cells = statistic.cells
    return statistic.of_cells(cells.cell_of_row[rows], cells.sizes)[component].T


def _choices(statistic: Statistic) -> tuple[Ints, Ints]:
    """For each draw of a resample, its sample's first row and number of rows."""
    rows, sizes = statistic.cells.observed_sizes, statistic.cells.sizes
    return np.repeat(np.cumsum([0, *rows[:-1]]), sizes), np.repeat(rows, sizes)


@kernel
def _draw_rows(state: Stream, firsts: Ints, choices: Ints, cell_of_row: Ints, out: Ints) -> None:
    for row in range(len(out)):
        for draw in range(len(choices)):
            out[row, draw] = cell_of_row[np.uint64(firsts[draw] + below(state, choices[draw]))]
