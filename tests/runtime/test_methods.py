"""The same bits from the public methods, however they are run."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from runtime.analyses import ANALYSES, X, Y, bits, sampled, several_passes

import unsampled as us
from unsampled.runtime import checkpoint_file


@pytest.mark.parametrize("analysis", ANALYSES)
def test_threads_processes_dask_and_checkpoints_agree(analysis, spawned_pool, client, path):
    alone = bits(analysis(workers=1))
    assert bits(analysis(workers=2)) == alone
    assert bits(analysis(executor=spawned_pool)) == alone
    assert bits(analysis(executor=client, checkpoint=path)) == alone
    passes = checkpoint_file.read(path).passes
    assert len(passes) >= (2 if analysis is several_passes else 1)
    saved = path.read_bytes()
    assert bits(analysis(checkpoint=path)) == alone
    assert path.read_bytes() == saved


def test_calls_from_several_threads_agree():
    analyses = [several_passes, sampled] * 3
    with ThreadPoolExecutor(6) as pool:
        together = list(
            pool.map(lambda analysis, w: bits(analysis(workers=w)), analyses, [1, 2, 3] * 2)
        )
    assert together == [bits(several_passes()), bits(sampled())] * 3


def test_an_unseeded_run_resumes_with_its_own_seed(path):
    first = sampled(rng=None, checkpoint=path)
    assert bits(sampled(rng=None, checkpoint=path)) == bits(first) == bits(sampled(rng=first.seed))


def test_a_result_outlives_its_executor_and_pickles(path):
    with ThreadPoolExecutor(2) as pool:
        result = several_passes(executor=pool, checkpoint=path)
        copy = pickle.loads(pickle.dumps(result))
    before = len(checkpoint_file.read(path).passes)
    plain = several_passes().distribution.cdf(0.123)
    assert result.distribution.cdf(0.123) == copy.distribution.cdf(0.123) == plain
    assert len(checkpoint_file.read(path).passes) == before + 1


def test_a_statistic_that_counts_its_calls_resumes(path):
    calls = {"made": 0}

    def statistic(x):
        calls["made"] += 1
        if calls["made"] == 8000:
            raise KeyboardInterrupt
        return x.max() - x[0]

    def run(**options):
        return us.bootstrap(X, statistic, method="basic", rng=1, n_resamples=12_000, **options)

    with pytest.raises(KeyboardInterrupt, match="resume"):
        run(checkpoint=path)
    resumed = bits(run(checkpoint=path))
    assert calls["made"] < 8000 + 12_000
    assert resumed == bits(run())


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"data": X[:8] + 1}, "other data"),
        ({"statistic": np.std}, "another statistic"),
        ({"size": 7}, "other options"),
    ],
)
def test_another_bootstraps_checkpoint_is_refused(path, change, named):
    call = {"data": X[:8], "statistic": np.mean, "checkpoint": path}
    us.bootstrap(**call)
    with pytest.raises(us.CheckpointError, match=named):
        us.bootstrap(**call | change)


def test_a_plan_writes_no_checkpoint(path):
    assert us.plan(us.bootstrap, (X[:22], Y[:22]), "pearson", paired=True, checkpoint=path).seconds
    assert not path.exists()
