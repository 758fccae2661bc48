"""The calling thread takes shards too, and that must change neither order nor errors."""

import threading

import pytest

from unsampled.runtime.threads import on_threads

PATIENCE = 30


@pytest.mark.parametrize("workers", [2, 3])
def test_as_many_shards_run_at_once_as_there_are_workers(workers):
    together, threads = threading.Barrier(workers, timeout=PATIENCE), set()

    def task(shard):
        threads.add(threading.current_thread())
        if shard < workers:
            together.wait()
        return [shard]

    assert list(on_threads(task, range(40), workers)) == [[shard] for shard in range(40)]
    assert len(threads) == workers
    assert threading.current_thread() in threads


def test_the_first_shards_error_wins_though_a_later_one_fails_sooner():
    failed = threading.Event()

    def task(shard):
        if shard == 0:
            assert failed.wait(PATIENCE)
        failed.set()
        raise ValueError(f"shard {shard}")

    with pytest.raises(ValueError, match="shard 0"):
        list(on_threads(task, range(6), 2))
