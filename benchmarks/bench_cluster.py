"""A Dask cluster and a checkpoint, each beside the plain thread pool.

python benchmarks/bench_cluster.py [N]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from harness import Row, best_time, show

import unsampled as us
from unsampled.runtime import executors
from unsampled.runtime.options import Run
from unsampled.runtime.pools import DaskPool
from unsampled.runtime.runner import Runner, add_summaries

# Without --dashboard-address, Dask serves HTTP on every interface even with no dashboard.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def exact_correlation(n, **run):
    """The exact BCa interval for the correlation of n seeded normal pairs."""
    x, noise = np.random.default_rng(n).normal(size=(2, n))
    return us.bootstrap((x, x + noise), "pearson", paired=True, engine="exact", **run)


@contextmanager
def two_workers():
    """A client of a scheduler and two workers, each in a process of its own."""
    from distributed import Client

    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        meeting = str(Path(folder, "scheduler.json"))
        worker = ["worker", "--nthreads", "1", "--local-directory", folder]
        for role in (["scheduler", "--port", "0"], worker, worker):
            command = [sys.executable, "-m", "dask", *role, "--scheduler-file", meeting, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.terminate)
        with Client(scheduler_file=meeting, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client


class Cost(NamedTuple):
    """Processor seconds in each kind of process."""

    driver: float
    scheduler: float
    workers: float


def task_cost(client, summary, merge, shards_a_task, tasks):
    """What one task costs when its shards take no time and each gives `summary`.

    Also the mean number of shards that a task held.
    """

    def clocks():
        workers = sum(client.run(time.process_time).values())
        return np.array([time.process_time(), client.run_on_scheduler(time.process_time), workers])

    def shard(_):
        return [array.copy() for array in summary]

    runner = Runner(Run(executor=client, progress=False), {})
    with (
        mock.patch.object(executors, "task_size", return_value=shards_a_task),
        mock.patch.object(client, "submit", wraps=client.submit) as submit,
    ):
        runner.fold(shard, 8, merge, label="Warming")
        before, submit.call_count = clocks(), 0
        runner.fold(shard, tasks * shards_a_task, merge, label="Timing")
        sent = submit.call_count
        return Cost(*(clocks() - before) / sent), tasks * shards_a_task / sent


def rows(n=18):
    exact_correlation(14)
    task = f"Exact bootstrap of a correlation, n = {n}"
    answers = set()

    def timed(checkpoint=None, **run):
        def call():
            result = exact_correlation(n, progress=False, checkpoint=checkpoint, **run)
            answers.add(result.confidence_interval)
            if checkpoint:
                checkpoint.unlink()

        return best_time(call, repeats=2, warm=False)

    threads = timed(workers=2)
    with two_workers() as client:
        exact_correlation(14, executor=client)
        dask = timed(executor=client)
        yield Row(f"{task}, on two Dask workers", dask, "two threads", threads, target=1 / 1.25)
        cost, _ = task_cost(client, [np.zeros(1)], add_summaries, 1, 500)
        label = "One Dask task: processor time of driver, scheduler and worker"
        yield Row(label, sum(cost), "the work in a task", DaskPool.task_seconds(2))
    with tempfile.TemporaryDirectory() as folder:
        saving = timed(workers=2, checkpoint=Path(folder, "checkpoint"))
        yield Row(f"{task}, with a checkpoint", saving, "without one", threads)
    assert len(answers) == 1, answers


if __name__ == "__main__":
    show(rows(*map(int, sys.argv[1:])))
