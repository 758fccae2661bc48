"""A set of independent chains, advanced through the runner in shards that each take a moment."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.walk.tilt import Tilt
from unsampled.engines.walk.walkers import RuleWalker, Walker
from unsampled.runtime.random import stream
from unsampled.runtime.runner import Runner, Summary

CHAINS = 32
_RECORDS_A_RESAMPLE = 20
_LEAST_RECORDS = 200
_SHORTEST_SWEEP = 32
_SWEEPS_A_RESAMPLE = (2, 30)
# Costly steps get fewer sweeps: as many as 9,999 resamples could have in this long.
_NANOSECONDS_A_RESAMPLE = 4e5
_SHARD_NANOSECONDS = 4e7
_TOKENS_AT_ONCE = 1 << 17


class Effort(NamedTuple):
    """Each chain's value is recorded `records` times, every `stride` steps."""

    records: int
    stride: int

    @classmethod
    def of(cls, walker: Walker, resamples: int) -> "Effort":
        sweep, (fewest, most) = max(walker.moves.sweep, _SHORTEST_SWEEP), _SWEEPS_A_RESAMPLE
        sweeps = min(max(_NANOSECONDS_A_RESAMPLE / (sweep * walker.nanoseconds), fewest), most)
        records = max(_LEAST_RECORDS, -(-resamples * _RECORDS_A_RESAMPLE // CHAINS))
        return cls(records, round(sweeps * sweep / _RECORDS_A_RESAMPLE))

    @property
    def steps(self) -> int:
        return CHAINS * self.records * self.stride


class Chains:
    """`key` tells these chains from others of the same computation."""

    def __init__(self, walker: Walker, stride: int, runner: Runner, key: int) -> None:
        self.walker, self.stride, self._runner, self._key = walker, stride, runner, key
        self._passes = 0
        self._compiled = isinstance(walker, RuleWalker) and walker.leap is None
        self.generator = np.random.default_rng(stream(runner.seed, -1, key))
        self.rows = walker.draw(stream(runner.seed, -2, key), CHAINS)
        #: Called with the number of records that each chain has just added.
        self.on_progress: Callable[[int], None] = lambda _: None

    def plain_values(self, count: int) -> Floats:
        """The statistic on at least that many independent resamples."""
        size = max(1, min(count, _TOKENS_AT_ONCE // self.rows.shape[1]))
        return self._collect(partial(_plain, self.walker, size), -(-count // size))[0]

    def advance(self, tilt: Tilt, records: int) -> Floats:
        """The next values [chain, record]."""
        each = self.stride * self.walker.nanoseconds
        together = CHAINS
        while self._compiled and together > 1:
            if together * records * each <= _SHARD_NANOSECONDS:
                break
            together //= 2
        at_once, found = max(1, int(_SHARD_NANOSECONDS / (together * each))), []
        for done in range(0, records, at_once):
            effort = Effort(min(at_once, records - done), self.stride)
            task = partial(_advanced, self.walker, self.rows, together, tilt, effort)
            self.rows, values = self._collect(task, CHAINS // together)
            found.append(values)
            self.on_progress(effort.records)
        return np.hstack(found)

    def _collect(self, task: Callable[[tuple[int, ...], int], Summary], shards: int) -> Summary:
        self._passes += 1
        key, runner = (self._key, self._passes), self._runner
        seeded = partial(task, (runner.seed, *key))
        return runner.collect(seeded, shards, label="Walking", key=key, threads=self._compiled)


def _plain(walker: Walker, size: int, key: tuple[int, ...], shard: int) -> Summary:
    return [walker.at(walker.draw(stream(*key, shard), size))]


def _advanced(
    walker: Walker,
    rows: Ints,
    together: int,
    tilt: Tilt,
    effort: Effort,
    key: tuple[int, ...],
    shard: int,
) -> Summary:
    rows = rows[shard * together : (shard + 1) * together].copy()
    return [rows, walker.walk(rows, tilt, stream(*key, shard), *effort)]
