"""The "enumerate" and "sample" engines: an estimate along the Gray code, or on random subsets."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Bools, Floats
from unsampled.engines.distribution import Distribution
from unsampled.engines.law import is_stored, law_of, memory_for
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.source import BLOCK_SIZE, DrawnSource, RankedSource
from unsampled.runtime.options import Run
from unsampled.runtime.random import Stream
from unsampled.runtime.runner import Runner
from unsampled.statistics.callables import Batched

_FLAGS_A_BLOCK = 1 << 20


class Estimator(NamedTuple):
    """`evaluate` takes a row of flags for each subset, none of them empty."""

    evaluate: Callable[[Bools], Floats]
    nanoseconds: float
    tolerance: float
    threads: bool = True


def visiting_candidates(estimator: Estimator, n: int, run: Run) -> list[Candidate[Distribution]]:
    evaluate, each, tolerance, threads = estimator
    block = min(BLOCK_SIZE, _FLAGS_A_BLOCK // n)

    def enumerated(runner: Runner) -> Distribution:
        toured = partial(_toured, evaluate, n)
        source = RankedSource(toured, 2**n - 1, each, threads=threads, block=block)
        return law_of(source, runner, tolerance=tolerance)

    def sampled(runner: Runner) -> Distribution:
        drawn = partial(_drawn, evaluate, n)
        source = DrawnSource(
            drawn, run.n_resamples, each, runner.seed, threads=threads, block=block
        )
        return law_of(source, runner, tolerance=tolerance)

    def plan(engine: str, count: int) -> Plan:
        seconds = seconds_for(count, each if is_stored(count, each) else 2 * each)
        return Plan(engine, engine == "enumerate", count, seconds, memory_for(count, each))

    return [
        Candidate(plan("enumerate", 2**n - 1), enumerated),
        Candidate(plan("sample", run.n_resamples), sampled),
    ]


def by_function(function: Batched, values: Floats, subsets: Bools) -> Floats:
    """A user's function, called on the subsets of each size in one batch."""
    found, sizes = np.empty(len(subsets)), subsets.sum(axis=1)
    for size in np.unique(sizes):
        rows = sizes == size
        batch = np.broadcast_to(values, (rows.sum(), len(values)))[subsets[rows]]
        found[rows] = function([batch.reshape(-1, size)]).reshape(len(batch) // size)
    return found


def _toured(evaluate: Callable[[Bools], Floats], n: int, start: int, stop: int) -> Floats:
    ranks = np.arange(start + 1, stop + 1, dtype="<u8")  # rank 0 is the empty set
    return evaluate(_flags((ranks ^ (ranks >> 1)).view(np.uint8).reshape(-1, 8), n))


def _drawn(evaluate: Callable[[Bools], Floats], n: int, state: Stream, size: int) -> Floats:
    generator = np.random.default_rng(state)
    state[:] = generator.bit_generator.random_raw(len(state))
    subsets, empty = np.empty((size, n), dtype=bool), np.ones(size, dtype=bool)
    while empty.any():
        subsets[empty] = _flags(generator.integers(256, size=(empty.sum(), -(-n // 8))), n)
        empty[:] = ~subsets.any(axis=1)
    return evaluate(subsets)


def _flags(octets: NDArray[np.integer], n: int) -> Bools:
    bits = np.unpackbits(octets.astype(np.uint8, copy=False), axis=1, count=n, bitorder="little")
    return bits.view(bool)
