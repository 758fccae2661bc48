"""Shards run in this process, and handed back in order."""

from collections import deque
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
        pool = ThreadPoolExecutor(workers, thread_name_prefix="unsampled")
        window: deque[Future[Summary]] = deque()
        try:
            for shard in shards:
                window.append(pool.submit(task, shard))
                while window and (len(window) >= 4 * workers or shard == shards[-1]):
                    while not window[0].done():
                        wait([window[0]], WAIT_SECONDS)
                    yield window.popleft().result()
        finally:
            pool.shutdown(wait=not window, cancel_futures=True)
