"""What the first release saved still serves: its runs resume, and its results open."""

import lzma
import pickle
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from runtime.kept_results import KEPT
from runtime.long_runs import CALLS

import unsampled as us
from unsampled.engines.source import RankedSource
from unsampled.runtime import checkpoint_file
from unsampled.runtime.identity import lasting_digest
from unsampled.runtime.runner import Runner

SAVED = Path(__file__).with_name("version_1_runs")
RESULTS = Path(__file__).with_name("version_1_results.pickle.xz")


def leaves(found):
    """Every number and word of a result, in order."""
    if hasattr(found, "to_dict"):
        found = found.to_dict()
    if isinstance(found, dict):
        found = list(found.items())
    if isinstance(found, list | tuple | np.ndarray):
        return [leaf for part in found for leaf in leaves(part)]
    return [found]


def about(found, floor=0):
    """What was saved may come from a processor that rounds sums differently."""
    close = {"rel": 1e-9, "abs": floor, "nan_ok": True}
    return [pytest.approx(leaf, **close) if isinstance(leaf, float) else leaf for leaf in found]


@pytest.fixture
def computed(monkeypatch):
    """The shards that have been computed, under the name of each pass."""
    found, fold = defaultdict(list), Runner.fold

    def recording_fold(self, task, shards, merge, *, label, key=None, **options):
        name = f"{label} {lasting_digest(key)}"

        def recorded(shard):
            found[name].append(shard)
            return task(shard)

        return fold(self, recorded, shards, merge, label=label, key=key, **options)

    monkeypatch.setattr(Runner, "fold", recording_fold)
    return found


@pytest.mark.parametrize("name", CALLS)
def test_only_the_rest_is_computed_and_the_answer_is_whole(name, path, computed):
    path.write_bytes(lzma.decompress((SAVED / f"{name}.checkpoint.xz").read_bytes()))
    passes = checkpoint_file.read(path).passes
    assert passes[-1].done < passes[-1].shards
    resumed = leaves(CALLS[name](checkpoint=path))
    for saved in passes:
        rest = range(saved.done, saved.shards)
        assert sorted(computed[saved.name]) == [saved.witness_shard, *rest]
    assert resumed == about(leaves(CALLS[name]()))


@pytest.mark.parametrize("name", KEPT)
def test_a_pickled_result_opens_and_answers_new_questions(name):
    pickles = pickle.loads(lzma.decompress(RESULTS.read_bytes()))
    (call, ask), opened = KEPT[name], pickle.loads(pickles[name])
    fresh = call()
    assert leaves([opened, ask(opened)]) == about(leaves([fresh, ask(fresh)]), 1e-12)


@pytest.mark.parametrize("kind", ["welch", "permanova"])
def test_rounded_sums_have_the_bits_of_blocks_taken_one_at_a_time(kind, monkeypatch):
    """A saved bracket ends on a value, which the next pass must meet again."""
    x, levels = np.sin(np.arange(1, 81)), np.linspace(0, 1, 200)

    def quantiles():
        if kind == "welch":
            result = us.two_sample_test(x[:3], x[3:], statistic="welch", engine="enumerate")
        else:
            gaps = np.abs(x[:, np.newaxis] - x)
            result = us.permanova_test(gaps, np.arange(80) < 3, engine="enumerate")
        return result.distribution.ppf(levels).tolist()

    found, ranges = quantiles(), RankedSource._ranges
    monkeypatch.setattr(RankedSource, "_ranges", lambda self, shard, _: ranges(self, shard))
    assert found == quantiles()
