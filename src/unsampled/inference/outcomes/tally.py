"""One pass over the shared resamples counts for every outcome, alone and by step-down maxima."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.distribution import Distribution
from unsampled.engines.law import is_stored, memory_for
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.source import Block, Source
from unsampled.engines.stored import Stored
from unsampled.engines.streamed import Streamed
from unsampled.inference.outcomes.family import RESTART, Family
from unsampled.runtime.jit import kernel
from unsampled.runtime.options import Run
from unsampled.runtime.random import stream
from unsampled.runtime.runner import Runner, Summary
from unsampled.spaces.tours.tour import FIRST, SECOND

_SHARD_SECONDS = 0.02
_LABELS_AT_ONCE = 1 << 18
_NO_MOVES = np.empty(0, np.int64)
_DIRECTIONS = {"less": -1.0, "two-sided": 0.0, "greater": 1.0}


class Tally(NamedTuple):
    """For each outcome, the resamples as extreme as it: by itself, and by the step-down maximum."""

    alone: Ints
    stepped: Ints
    visited: int
    #: The law of the most extreme r among all the outcomes.
    maxima: Distribution


def tally_candidates(family: Family, alternative: str, run: Run) -> list[Candidate[Tally]]:
    (n, m), design = family.deviations.shape, family.design
    # Measured, in nanoseconds: to judge a resample; to add up one labelling afresh.
    judging, adding = 25 + m * (1.6 + 0.4 * family.contrasts.size), n * (4 + 0.2 * m)
    # The second half of a balanced tour mirrors the first.
    halved = design.balanced and alternative == "two-sided"
    ways = (
        ("enumerate", design.size, design.size // (1 + halved), judging + adding / RESTART),
        ("sample", run.n_resamples, run.n_resamples, judging + adding),
    )
    return [
        Candidate(
            Plan(
                engine,
                engine == "enumerate",
                covered,
                seconds_for(visited, each),
                memory_for(visited, 0.0) + 6 * family.deviations.nbytes,
            ),
            partial(_tally, family, alternative, visited, each, engine == "sample"),
        )
        for engine, covered, visited, each in ways
    ]


def extremeness(family: Family, alternative: str) -> Floats:
    """The observed r of each outcome, turned so that larger is more extreme."""
    direction = _DIRECTIONS[alternative]
    return direction * family.observed if direction else np.abs(family.observed)


def _tally(
    family: Family, alternative: str, count: int, each: float, sampled: bool, runner: Runner
) -> Tally:
    source = _Maxima(family, alternative, count, each, runner.seed if sampled else None)
    stored, tolerance = is_stored(count, 0.0), 4 * float(family.tolerances.max())
    task = partial(_shard_summary, source, stored)
    counts, maxima = runner.fold(task, source.shards, _merge, label="Counting")
    alone, stepped = counts[:, np.argsort(source.order)]
    if stored:
        return Tally(alone, stepped, count, Stored(maxima, tolerance=tolerance, sampled=sampled))
    law = Streamed(source, runner, tolerance=tolerance, keep_infinite=False, key="maxima")
    return Tally(alone, stepped, count, law)


def _shard_summary(source: "_Maxima", stored: bool, shard: int) -> Summary:
    counts, maxima = source.visit(shard)
    return [counts, maxima if stored else np.empty(0)]


def _merge(total: Summary, part: Summary) -> Summary:
    return [total[0] + part[0], np.concatenate([total[1], part[1]])]


class _Maxima(Source):
    """The resamples of a tour, or random ones if there is a seed."""

    def __init__(
        self, family: Family, alternative: str, count: int, nanoseconds: float, seed: int | None
    ) -> None:
        self.count, self.nanoseconds, self.sampled = count, nanoseconds, seed is not None
        self._size = max(1, int(_SHARD_SECONDS * 1e9 / nanoseconds))
        self.shards = -(-count // self._size)
        self._design, self._seed = family.design, seed
        observed = extremeness(family, alternative)
        self.order = np.argsort(observed, kind="stable")
        self._constants = (
            np.ascontiguousarray(family.deviations[:, self.order]),
            family.contrasts,
            _DIRECTIONS[alternative],
            family.tolerances[self.order],
            (observed - family.tolerances)[self.order],
        )

    def blocks(self, shard: int) -> Iterator[Block]:
        yield Block.flat(self.visit(shard)[1])

    def visit(self, shard: int) -> tuple[Ints, Floats]:
        counts, found = np.zeros((2, len(self.order)), np.int64), []
        for labellings, moves in self._batches(shard):
            found.append(np.empty(len(labellings) * (len(moves) + 1)))
            _count(labellings, moves, self._design.place, *self._constants, counts, found[-1])
        return counts, np.concatenate(found)

    def _batches(self, shard: int) -> Iterator[tuple[Ints, Ints]]:
        design, start = self._design, shard * self._size
        stop = min(self.count, start + self._size)
        if self._seed is None:
            moves = np.ascontiguousarray(design.tour.moves(start, stop - 1))
            yield design.labelling(start)[np.newaxis], moves
            return
        state, step = stream(self._seed, shard), max(1, _LABELS_AT_ONCE // len(design.labels))
        for first in range(start, stop, step):
            yield design.shuffled(design.labels, state, min(step, stop - first)), _NO_MOVES


@kernel
def _count(
    labellings: Ints,
    moves: Ints,
    place: Ints,
    deviations: Floats,
    contrasts: Floats,
    direction: float,
    slack: Floats,
    thresholds: Floats,
    counts: Ints,
    maxima: Floats,
) -> None:
    """Visit each labelling and the moves from it. Outcomes run from least to most extreme."""
    n, m = deviations.shape
    ranks, groups = contrasts.shape
    sums, values, part = np.empty((groups + 1, m)), np.empty(m), np.empty(m)
    for row in range(len(labellings)):
        labels = labellings[row]
        for step in range(len(moves) + 1):
            if step:
                i, j = place[moves[step - 1] & FIRST], place[moves[step - 1] >> SECOND]
                a, b = labels[i], labels[j]
                labels[i], labels[j] = b, a
                for c in range(m if a else 0):  # group 0 is what the others leave
                    sums[a, c] += deviations[j, c] - deviations[i, c]
                for c in range(m if b else 0):
                    sums[b, c] += deviations[i, c] - deviations[j, c]
            if step % RESTART == 0:
                sums.fill(0.0)
                for i in range(n):
                    a = labels[i]
                    for c in range(m if a else 0):
                        sums[a, c] += deviations[i, c]
            if groups == 1:
                weight = contrasts[0, 0]
                for c in range(m):
                    r = weight * sums[1, c]
                    values[c] = (direction * r if direction else abs(r)) + slack[c]
            else:
                values.fill(0.0)
                for rank in range(ranks):
                    part.fill(0.0)
                    for group in range(groups):
                        weight = contrasts[rank, group]
                        for c in range(m):
                            part[c] += weight * sums[group + 1, c]
                    for c in range(m):
                        values[c] += part[c] * part[c]
                for c in range(m):
                    values[c] = math.sqrt(values[c]) + slack[c]
            top = -math.inf
            for c in range(m):
                top = values[c] if values[c] > top else top
                counts[0, c] += values[c] >= thresholds[c]
                counts[1, c] += top >= thresholds[c]
            maxima[row * (len(moves) + 1) + step] = top
