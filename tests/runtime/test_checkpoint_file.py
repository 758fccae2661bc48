import itertools
import pickle
import runpy
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst
from runtime.workloads import Recording, expected, fold, runner

from unsampled import CheckpointError
from unsampled.runtime import checkpoint, checkpoint_file
from unsampled.runtime.checkpoint_file import Contents, SavedPass

HERE = Path(__file__).parent
# What version_1.checkpoint was made with. Neither may ever change.
VERSION_1_IDENTITY = {
    "data": (np.arange(6.0).reshape(3, 2), np.array([1, 2])),
    "statistic": np.median,
    "options": {"size": 3, "paired": True, "level": 0.95, "method": "BCa", "strata": None},
}
VERSION_1_KEY = (np.array([[0.25, 0.5]]), 1, False)


def test_a_version_1_checkpoint_resumes_in_a_later_release(path, monkeypatch):
    monkeypatch.setattr(checkpoint, "__version__", "99.0")
    shutil.copy(HERE / "version_1.checkpoint", path)
    resumed, rest = runner(VERSION_1_IDENTITY, checkpoint=path, workers=1), Recording()
    assert resumed.seed == 2024
    values, order = fold(resumed, rest, key=VERSION_1_KEY)
    assert rest.shards == list(range(24, 40))
    assert order == list(range(40))
    assert values == pytest.approx(expected()[0], rel=1e-12)


numeric = npst.boolean_dtypes() | npst.integer_dtypes() | npst.unsigned_integer_dtypes()
numeric |= npst.floating_dtypes() | npst.complex_number_dtypes()
summaries = st.lists(npst.arrays(numeric, npst.array_shapes(min_dims=0, min_side=0)), max_size=3)


@settings(max_examples=15)
@given(
    summaries, st.sampled_from(["", 'Résumé \n"', "\ud800"]), st.none() | st.integers(min_value=0)
)
def test_what_is_written_is_read(tmp_path_factory, total, name, seed):
    path = tmp_path_factory.getbasetemp() / "round trip"
    witness = [array.T for array in total]
    saved = SavedPass(name, "0.1.0", 10**30, 2, total, 1, witness)
    checkpoint_file.write(path, Contents({name: "digest"}, "3.11", seed, [saved]))
    contents = checkpoint_file.read(path)
    (found,) = contents.passes
    assert (contents.identity, contents.seed) == ({name: "digest"}, seed)
    assert (found.name, found.shards, found.done, found.witness_shard) == (name, 10**30, 2, 1)
    for array, original in zip(found.total + found.witness, total + witness, strict=True):
        np.testing.assert_array_equal(array, original.astype(array.dtype), strict=True)
        assert array.dtype.str[1:] == original.dtype.str[1:]


def test_a_cut_or_a_changed_bit_is_refused(path):
    sound = (HERE / "version_1.checkpoint").read_bytes()
    for place in range(0, len(sound), 5):
        for case in (sound[:place], sound[:place] + bytes([sound[place] ^ 1]) + sound[place + 1 :]):
            path.write_bytes(case)
            with pytest.raises(CheckpointError, match=r"damaged|empty"):
                checkpoint_file.read(path)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"", "is empty"),
        (b"x,y\n1,2\n", "not a checkpoint"),
        (pickle.dumps({"passes": []}), "not a checkpoint"),
        (b"unsampled checkpoint 2\n{}\n", "format version 2"),
    ],
)
def test_another_kind_of_file_is_left_untouched(path, content, named):
    path.write_bytes(content)
    with pytest.raises(CheckpointError, match=named):
        fold(runner(checkpoint=path))
    assert path.read_bytes() == content


def test_a_slice_of_the_fuzzing(tmp_path):
    fuzzer = runpy.run_path(str(HERE.parents[1] / "studies" / "fuzz_checkpoint.py"))
    counts = Counter(itertools.islice(fuzzer["outcomes"](tmp_path), 1000))
    assert counts["refused"] > counts["opened"] > 0
