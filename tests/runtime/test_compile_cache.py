from concurrent.futures import ThreadPoolExecutor

import pytest

from unsampled.runtime import compile_cache

KERNELS = """
import math
import numpy as np
from unsampled.runtime.jit import kernel
import callee

@kernel
def total(n):
    values = np.empty(n)
    for i in range(n):
        values[i] = callee.step(i) * math.cos(0.0)
    return values[n - 1]

def scaled(factor):
    return kernel(lambda x: factor * x)
"""
CALLEE = "from unsampled.runtime.jit import kernel\nstep = kernel(lambda i: i + {})"
REPORT = """
    import kernels
    two, three = kernels.scaled(2), kernels.scaled(3)
    print(kernels.total(3), two(1), three(1))
    print(sum(len(each.stats.cache_misses) for each in (kernels.total, two, three)))
"""


@pytest.fixture
def report(python, tmp_path):
    """The kernels' values in a fresh process, and how many of them it compiled."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))

    def run(**environment):
        environment = {"NUMBA_CACHE_DIR": tmp_path / "cache"} | environment
        values, compiled = python(REPORT, PYTHONDONTWRITEBYTECODE=1, **environment).splitlines()
        return values, int(compiled)

    return run


def test_the_life_of_a_shared_cache(report, tmp_path):
    with ThreadPoolExecutor(2) as pool:
        cold = list(pool.map(lambda _: report(), range(2)))
    assert [values for values, _ in cold] == ["3.0 2 3"] * 2
    assert report() == ("3.0 2 3", 0)

    files = sorted((tmp_path / "cache").glob("unsampled/*/*"))
    assert [file.suffix for file in files] == [".nbc"] * 4
    for index, file in enumerate(files):
        content = bytearray(file.read_bytes())
        content[len(content) // 8] ^= 1
        file.write_bytes(content if index % 2 else content[: 100 * index])
    assert report() == ("3.0 2 3", 3)

    (tmp_path / "callee.py").write_text(CALLEE.format(10))
    assert report() == ("12.0 2 3", 1)


def test_a_home_that_cannot_be_written_is_no_obstacle(report, tmp_path):
    (tmp_path / "file").touch()  # nothing can be made under it, even by root
    home = tmp_path / "file" / "home"
    assert report(NUMBA_CACHE_DIR="", XDG_CACHE_HOME="", HOME=home) == ("3.0 2 3", 3)
    assert {each.name for each in tmp_path.iterdir()} == {"callee.py", "file", "kernels.py"}


def test_with_no_home_nothing_is_cached_in_the_working_folder(monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert compile_cache.cache_folder.__wrapped__() is None


def test_code_that_hashes_strings_loads_from_the_cache(python, tmp_path):
    code = """
        from unsampled.runtime.jit import kernel
        hashed = kernel(lambda text: hash(text))
        print(hashed("median") == hash("median"), len(hashed.stats.cache_hits))
    """
    runs = [python(code, NUMBA_CACHE_DIR=tmp_path / "cache") for _ in range(2)]
    assert runs == ["True 0", "True 1"]
