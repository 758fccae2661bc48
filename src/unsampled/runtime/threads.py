"""Shards run in this process, and handed back in order."""

from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait

from unsampled.runtime.blas import BlasLimit
from unsampled.runtime.tasks import Summary, Task

# Waits are short, because not every platform lets Ctrl-C break into one.
WAIT_SECONDS = 0.2


def on_threads(task: Task, shards: range, workers: int) -> Generator[Summary, None, None]:
    # With one BLAS thread for each shard, its sums do not depend on the number of workers.
    with BlasLimit(1):
        if min(workers, len(shards)) <= 1:
            yield from map(task, shards)
            return
        # A pool of its own for each pass leaves no threads behind to break a later fork.
        pool = ThreadPoolExecutor(workers - 1, thread_name_prefix="unsampled")
        window: dict[int, Future[Summary]] = {}
        try:
            for shard in shards:
                window[shard] = pool.submit(task, shard)
                while window and (len(window) >= 4 * workers or shard == shards[-1]):
                    oldest = next(iter(window))
                    while not window[oldest].done():
                        if not _take_one(task, window):
                            wait([window[oldest]], WAIT_SECONDS)
                    yield window.pop(oldest).result()
        finally:
            pool.shutdown(wait=not window, cancel_futures=True)


def _take_one(task: Task, window: dict[int, Future[Summary]]) -> bool:
    """Run a shard that is still queued. A caller that only waited would keep waking the others."""
    for shard, queued in window.items():
        if queued.cancel():
            done = window[shard] = Future[Summary]()
            try:
                done.set_result(task(shard))
            except Exception as error:  # raised in its turn, so that the first shard's error wins
                done.set_exception(error)
            return True
    return False
