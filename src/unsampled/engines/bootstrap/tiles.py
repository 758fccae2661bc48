"""Cut the bootstrap's space into tiles: every row of one side paired with every row of the other.

One Gray step after another is a serial chain. So the cells are cut in two, and for each number of
draws on the first part, the resamples are a product of two smaller spaces. Each is walked by the
Gray code; their product needs no walking, and its loop vectorises.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from unsampled.spaces.cells import Cells, Side
from unsampled.spaces.compositions import Compositions, walk
from unsampled.statistics.bootstrap.base import COUNTS_AT_ONCE, Statistic

_COLUMNS = 4096  # a table this wide stays in the second-level cache
_SHARD_NANOSECONDS = 2e7
_SHARD_OVERHEAD = 2e5
_WALK_NANOSECONDS = 3.0  # for each cell of each row of a side
_MOST_SLABS = 2048
_LEAST_SPLIT = 4096
SCAN_NANOSECONDS = 0.8


class _Part(NamedTuple):
    """A product of compositions over a run of cells."""

    first: int
    factors: tuple[Compositions, ...]

    @property
    def size(self) -> int:
        return math.prod(factor.size for factor in self.factors)

    @property
    def width(self) -> int:
        return sum(factor.parts for factor in self.factors)

    def side(self, start: int, stop: int) -> Side:
        state: list[int] = []
        rank = start
        for factor in self.factors:
            rank, place = divmod(rank, factor.size)
            state += factor.unrank(place)
        counts = np.empty((stop - start, len(state)), np.int32)
        bounds = np.cumsum([0, *(factor.parts for factor in self.factors)])
        totals = np.array([factor.total for factor in self.factors], np.int64)
        walk(np.array(state, np.int32), bounds, totals, counts)
        return Side(counts, self.first)


class _Slab(NamedTuple):
    """A product of two parts, cut into shards of `height` by `breadth` resamples."""

    rows: _Part
    columns: _Part
    height: int
    breadth: int

    @property
    def across(self) -> int:
        return -(-self.columns.size // self.breadth)

    @property
    def shards(self) -> int:
        return self.across * -(-self.rows.size // self.height)


class Tiling:
    """The shards of one space, laid out for the cost of one statistic."""

    def __init__(self, statistic: Statistic) -> None:
        self._block, self._each = statistic.block, statistic.nanoseconds + SCAN_NANOSECONDS
        self._each_cell = _WALK_NANOSECONDS + statistic.cell_nanoseconds
        cells = statistic.cells
        layouts = [[self._slab(*pair) for pair in pairs] for pairs in _splits(cells)]
        self._slabs = min(layouts, key=self._cost)
        self._ends = list(accumulate(slab.shards for slab in self._slabs))
        self.shards = self._ends[-1]
        #: The cost of one pass, for each resample.
        self.nanoseconds = self._cost(self._slabs) / cells.count

    def tile(self, shard: int) -> tuple[Side, Side]:
        """The shard's left and right sides."""
        index = bisect_right(self._ends, shard)
        slab = self._slabs[index]
        down, across = divmod(shard - (self._ends[index - 1] if index else 0), slab.across)
        top, left = down * slab.height, across * slab.breadth
        return (
            slab.rows.side(top, min(top + slab.height, slab.rows.size)),
            slab.columns.side(left, min(left + slab.breadth, slab.columns.size)),
        )

    def strips(self, left: Side, right: Side) -> Iterator[slice]:
        """Runs of a tile's rows that make one block each."""
        step = max(1, self._block // len(right.counts))
        return (slice(top, top + step) for top in range(0, len(left.counts), step))

    def _slab(self, one: _Part, other: _Part) -> _Slab:
        rows, columns = sorted((one, other), key=lambda part: part.size)
        widest: float = _COLUMNS
        if rows.size < 64:  # few rows reuse the table, so it may as well be long
            each = rows.size * self._each + columns.width * self._each_cell
            widest = max(widest, min(COUNTS_AT_ONCE // columns.width, _SHARD_NANOSECONDS // each))
        breadth = min(columns.size, int(widest), self._block)
        height = _SHARD_NANOSECONDS // (breadth * self._each + rows.width * self._each_cell)
        return _Slab(
            rows, columns, max(1, min(int(height), COUNTS_AT_ONCE // (rows.width + 1))), breadth
        )

    def _cost(self, slabs: list[_Slab]) -> float:
        total = 0.0
        for slab in slabs:
            rows, columns = slab.rows.size, slab.columns.size
            tabulated = rows * slab.across * slab.rows.width
            tabulated += columns * (slab.shards // slab.across) * slab.columns.width
            total += rows * columns * self._each + tabulated * self._each_cell
            total += slab.shards * _SHARD_OVERHEAD
        return total


def _splits(cells: Cells) -> Iterator[list[tuple[_Part, _Part]]]:
    """Ways to cut the cells: between samples or not at all, and near the middle of the space."""
    spaces = tuple(map(Compositions, cells.sizes, map(len, cells.rows)))
    for sample in range(len(spaces)):
        yield [(_Part(0, spaces[:sample]), _Part(int(cells.bounds[sample]), spaces[sample:]))]
    logs = list(accumulate((math.log(space.size) for space in spaces), initial=0.0))
    sample = min(bisect_right(logs, logs[-1] / 2), len(spaces)) - 1
    total, parts = spaces[sample].total, spaces[sample].parts
    if parts > 1 and total < _MOST_SLABS and cells.count > _LEAST_SPLIT:
        share = (logs[-1] / 2 - logs[sample]) / (logs[sample + 1] - logs[sample])
        low = min(max(round(share * parts), 1), parts - 1)
        cut = int(cells.bounds[sample]) + low
        yield [
            (
                _Part(0, (*spaces[:sample], Compositions(draws, low))),
                _Part(cut, (Compositions(total - draws, parts - low), *spaces[sample + 1 :])),
            )
            for draws in range(total + 1)
        ]
