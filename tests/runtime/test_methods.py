"""The same bits from the public methods, however they are run."""

import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from runtime.analyses import ANALYSES, X, Y, bits, sampled, several_passes

import unsampled as us
from unsampled.cli import main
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


def test_a_call_in_a_spawned_process_agrees(spawned_pool):
    assert bits(spawned_pool.submit(several_passes, workers=2).result()) == bits(several_passes())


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
        ({"confidence_level": 0.9}, "other options"),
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


def test_a_bootstrap_saved_by_the_first_release_is_still_recognised(path):
    """Users keep checkpoints, so a method must describe its computation as it always has."""
    shutil.copy(Path(__file__).with_name("version_1_bootstrap.checkpoint"), path)
    result = us.bootstrap([4.1, 5.3, 2.2, 7.9], "std", engine="sample", checkpoint=path)
    assert result.seed == 2024


def test_the_command(client, path, tmp_path, capsys):
    table = tmp_path / "pairs.csv"

    def command(rows, *options):
        table.write_text(
            "x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(X[rows], Y[rows], strict=True))
        )
        words = ["bootstrap", table, "--statistic", "pearson", "--engine", "exact", "--json"]
        return main([str(word) for word in (*words, *options)]), *capsys.readouterr()

    def answer(*options):
        status, printed, errors = command(slice(12), *options)
        assert status == 0, errors
        return json.loads(printed)["confidence_interval"]

    wanted = several_passes().to_dict()["confidence_interval"]
    assert answer("--scheduler", client.scheduler.address, "--checkpoint", path) == wanted
    saved = path.read_bytes()
    assert answer("--checkpoint", path, "--workers", 1) == wanted
    status, _, errors = command(slice(1, 13), "--checkpoint", path)
    assert status != 0
    assert "other data" in errors
    assert path.read_bytes() == saved
