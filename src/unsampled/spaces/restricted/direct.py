"""Blocks with nested rows: all ones, or one-sided truncation.

Each row allows whatever the rows before it do, so row i has stop[i] - i free columns whichever
ones they took.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import kernel
from unsampled.runtime.random import Stream, below
from unsampled.spaces.restricted.pattern import Pattern

NANOSECONDS_A_ROW = 4.0


@dataclass(frozen=True)
class Direct:
    pattern: Pattern

    def choices(self) -> Ints:
        """How many columns each row can choose from; the count is their product."""
        return self.pattern.stop - np.arange(self.pattern.n)

    def marginals(self) -> Iterator[tuple[int, Ints, Floats]]:
        """For each row, its columns and the chance of each."""
        pattern, free = self.pattern, np.ones(self.pattern.n)
        for i, choices in enumerate(self.choices()):
            run = slice(pattern.start[i], pattern.stop[i])
            taken = free[run] / choices
            free[run] -= taken
            yield pattern.rows[i], pattern.columns[run], taken

    def fill(self, state: Stream, out: Ints) -> int:
        _shuffle_nested(state, self.pattern.stop, self.pattern.rows, self.pattern.columns, out)
        return 0


@kernel
def _shuffle_nested(state: Stream, stop: Ints, rows: Ints, columns: Ints, out: Ints) -> None:
    pool = np.empty(len(rows), np.int64)
    for draw in range(len(out)):
        for i in range(len(rows)):
            pool[i] = columns[i]
        for i in range(len(rows)):
            pick = i + below(state, stop[i] - i)
            out[draw, rows[i]] = pool[pick]
            pool[pick] = pool[i]
