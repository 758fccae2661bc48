"""Invert a test over a fixed list of relabellings: all of them, or random ones.

A relabelling that is as extreme as the data at one shift stays so at every greater shift. So each
probe settles part of the list, and a whole search costs only a few passes over it.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Bools, Ints
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.inference.order_interval import End
from unsampled.inference.shift.problem import Ends, Problem
from unsampled.runtime.jit import inlined, kernel
from unsampled.runtime.options import Run
from unsampled.runtime.random import stream
from unsampled.runtime.runner import Runner, Summary
from unsampled.spaces.tours.design import Design
from unsampled.spaces.tours.tour import FIRST, SECOND

#: A row for each relabelling, and a bit for each observation: 1 if it is in the first sample.
Rows = NDArray[np.uint8]

#: For each observation of each relabelling.
DRAW_NANOSECONDS, _SEARCH_NANOSECONDS = 4.0, 16.0
_LABELS_A_BLOCK = 1 << 21


class Tally:
    """Counts the relabellings as extreme as the data, at shifts that close in on the lower end."""

    def __init__(self, problem: Problem, rows: Rows, *, sampled: bool) -> None:
        self._open, self._block = rows, 8 * rows_a_block(problem)
        # Random relabellings are joined by the observed one, which always counts.
        self._settled, self._total = int(sampled), len(rows) + sampled
        self._allowed = math.floor(problem.level * self._total)
        self.miss = self._allowed / self._total

    def accepts(self, extreme: Callable[[Rows], Bools]) -> bool:
        """Whether the p-value is over the level. Later shifts must lie nearer the end."""
        blocks = range(0, max(len(self._open), 1), self._block)
        flags = np.concatenate([extreme(self._open[at : at + self._block]) for at in blocks])
        count = self._settled + int(np.count_nonzero(flags))
        accepted = count > self._allowed
        if not accepted:
            self._settled, flags = count, ~flags
        self._open = self._open.compress(flags, axis=0)
        return accepted


def listing_candidates(
    problem: Problem, run: Run, lower_end: Callable[[Problem, Tally], End]
) -> list[Candidate[Ends]]:
    """The "enumerate" and "sample" engines."""
    design, block = problem.design, rows_a_block(problem)

    def build(count: int, sampled: bool, runner: Runner) -> Ends:
        task = partial(_drawn, runner.seed) if sampled else _toured
        shard = partial(task, design, count, block)
        (rows,) = runner.collect(shard, -(-count // block), label="Relabelling", key="shift")
        return problem.both_ends(lambda p: lower_end(p, Tally(p, rows, sampled=sampled)))

    def candidate(engine: str, count: int) -> Candidate[Ends]:
        n, sampled = len(design.labels), engine == "sample"
        each = 100 + n * (_SEARCH_NANOSECONDS + DRAW_NANOSECONDS * sampled)
        plan = Plan(engine, not sampled, count, seconds_for(count, each), count * (12 + n // 4))
        return Candidate(plan, partial(build, count, sampled))

    return [candidate("enumerate", design.size), candidate("sample", run.n_resamples)]


def rows_a_block(problem: Problem) -> int:
    return max(1, _LABELS_A_BLOCK // len(problem.pooled))


def packed(labels: Ints) -> Rows:
    return np.packbits(np.atleast_2d(labels != 0), axis=1, bitorder="little")


@inlined
def label(rows: Rows, row: int, observation: int) -> int:
    bit: int = (rows[row, np.uint64(observation >> 3)] >> (observation & 7)) & 1
    return bit


def _drawn(seed: int, design: Design, count: int, block: int, shard: int) -> Summary:
    size = min(block, count - shard * block)
    return [packed(design.shuffled(design.labels, stream(seed, shard), size))]


def _toured(design: Design, count: int, block: int, shard: int) -> Summary:
    start, stop = shard * block, min(count, (shard + 1) * block)
    rows = packed(design.labelling(start)).repeat(stop - start, axis=0)
    _follow(rows, design.tour.moves(start, stop - 1), design.place)
    return [rows]


@kernel
def _follow(rows: Rows, moves: Ints, place: Ints) -> None:
    for row in range(1, len(rows)):
        for byte in range(rows.shape[1]):
            rows[row, byte] = rows[row - 1, byte]
        for swapped in (moves[row - 1] & FIRST, moves[row - 1] >> SECOND):
            rows[row, place[swapped] >> 3] ^= 1 << (place[swapped] & 7)
