"""The one shard runner behind every engine that enumerates or samples.

Work is cut into numbered shards whose bounds depend on the problem alone. Their summaries are
merged in shard order, so the result is the same bit for bit however they were scheduled.
"""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unsampled.runtime.options import Run
from unsampled.runtime.progress import progress_bar
from unsampled.runtime.random import seed_from

Summary = list[NDArray[Any]]
Task = Callable[[int], Summary]
Merge = Callable[[Summary, Summary], Summary]


def add_summaries(total: Summary, part: Summary) -> Summary:
    return [whole + more for whole, more in zip(total, part, strict=True)]


def _append(total: Summary, part: Summary) -> Summary:
    total.extend(part)
    return total


class Runner:
    """Runs the passes of one computation.

    `identity` names the data, the statistic and the options that decide the answer, for example
    {"data": samples, "statistic": function, "options": (size, paired)}.
    """

    def __init__(self, run: Run, identity: dict[str, object]) -> None:
        self.run = run
        self._identity = identity

    @cached_property
    def seed(self) -> int:
        """The seed of every random stream in this computation."""
        return seed_from(self.run.rng)

    def fold(
        self,
        task: Task,
        shards: int,
        merge: Merge,
        *,
        label: str,
        key: object = None,
        threads: bool = True,
    ) -> Summary:
        """Merge task(0), ..., task(shards - 1), in that order.

        A task is picklable, returns numeric arrays and takes at most about 0.1 s. `label` and
        `key` tell this pass from the others of the computation. `threads=False` keeps a task
        that holds the GIL, or may not be thread-safe, off the thread pool.
        """
        workers = min(self.run.threads, shards) if threads and shards > 1 else 1
        total: Summary = []
        with (
            progress_bar(label, shards, self.run.progress) as report,
            closing(_in_order(task, shards, workers)) as parts,
        ):
            for shard, part in enumerate(parts):
                total = merge(total, part) if shard else part
                report(shard + 1)
        return total

    def collect(
        self, task: Task, shards: int, *, label: str, key: object = None, threads: bool = True
    ) -> Summary:
        """As `fold`, joining the shards' arrays end to end along their first axis."""
        parts = self.fold(task, shards, _append, label=label, key=key, threads=threads)
        width = len(parts) // shards
        return parts if shards == 1 else [np.concatenate(parts[i::width]) for i in range(width)]


def _in_order(task: Task, shards: int, workers: int) -> Generator[Summary, None, None]:
    if workers == 1:
        yield from map(task, range(shards))
        return
    # A pool of its own for each pass leaves no threads behind to break a later fork.
    pool = ThreadPoolExecutor(workers, thread_name_prefix="unsampled")
    window: deque[Future[Summary]] = deque()
    try:
        for shard in range(shards):
            window.append(pool.submit(task, shard))
            if len(window) >= 4 * workers:
                yield window.popleft().result()
        while window:
            yield window.popleft().result()
    finally:
        pool.shutdown(wait=not window, cancel_futures=True)
