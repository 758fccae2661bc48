"""The "enumerate" and "sample" engines: a statistic along a design's tour, or at random."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from unsampled.arrays import Floats
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.source import Block, DrawnSource, RankedSource, Source
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner
from unsampled.spaces.tours.design import Design
from unsampled.statistics.permutation.prepared import Evaluator

Answer = TypeVar("Answer")
Mirror = tuple[float, float] | None

SET_UP_SECONDS = 8e-5


def visiting_candidates(
    design: Design,
    evaluator: Evaluator,
    mirror: Mirror,
    run: Run,
    read: Callable[[Source, Runner], Answer],
    memory: Callable[[int, float], int],
) -> list[Candidate[Answer]]:
    """`read` turns a source into the answer, in `memory(count, nanoseconds)` bytes."""

    def enumerated(runner: Runner) -> Answer:
        return read(toured(design, evaluator, mirror), runner)

    def sampled(runner: Runner) -> Answer:
        each, block, _ = evaluator.drawing_pace(design)
        draw, threads = partial(evaluator.drawn, design), evaluator.threads
        source = DrawnSource(draw, run.n_resamples, each, runner.seed, threads=threads, block=block)
        return read(source, runner)

    def plan(engine: str, count: int, each: float) -> Plan:
        seconds = SET_UP_SECONDS + seconds_for(count, each)
        return Plan(engine, engine == "enumerate", count, seconds, memory(count, each))

    touring = evaluator.touring_pace(design).nanoseconds / (1 if mirror is None else 2)
    drawing = evaluator.drawing_pace(design).nanoseconds
    return [
        Candidate(plan("enumerate", design.size, touring), enumerated),
        Candidate(plan("sample", run.n_resamples, drawing), sampled),
    ]


def toured(design: Design, evaluator: Evaluator, mirror: Mirror) -> Source:
    """Every labelling once. With a mirror, half of them are visited and give the other half."""
    each, block, together = evaluator.touring_pace(design)
    count = design.size if mirror is None else design.size // 2
    values = partial(_between_ranks, design, evaluator)
    source = RankedSource(
        values, count, each, threads=evaluator.threads, block=block, together=together
    )
    return source if mirror is None else _Mirrored(source, *mirror)


def _between_ranks(design: Design, evaluator: Evaluator, start: int, stop: int) -> Floats:
    return evaluator.along(design, design.labelling(start), design.tour.moves(start, stop - 1))


class _Mirrored(Source):
    def __init__(self, half: Source, offset: float, sign: float) -> None:
        self._half, self._offset, self._sign = half, offset, sign
        self.count, self.nanoseconds = 2 * half.count, half.nanoseconds / 2
        self.shards, self.threads = half.shards, half.threads

    def blocks(self, shard: int) -> Iterator[Block]:
        for block in self._half.blocks(shard):
            yield block
            yield block if self._sign > 0 else block._replace(values=self._offset - block.values)
