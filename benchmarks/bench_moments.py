"""Distance tests by exact moments and by sampling, beside scikit-bio and the hardware's limits."""

import time
import tracemalloc
from functools import partial
from inspect import signature

import numpy as np
from harness import Row, best_time, show
from scipy.spatial.distance import cdist

import unsampled as us
from unsampled.runtime.blas import blas_threads
from unsampled.runtime.options import Run

DRAWS = 9999


def problem(n):
    """Two distance matrices and four groups."""
    x, y = np.random.default_rng(n).normal(size=(2, n, 5))
    return cdist(x, x), cdist(y, y), np.arange(n) % 4


def peer_time(call, draws):
    """scikit-bio's time at 9,999 permutations: measured at `draws`, less its set-up, and scaled."""
    fixed = best_time(partial(call, permutations=1), 2)
    whole = best_time(partial(call, permutations=draws), 1 if draws < DRAWS else 2, warm=False)
    return fixed + (whole - fixed) * (DRAWS - 1) / (draws - 1)


def rows():
    from skbio.stats.distance import DistanceMatrix, mantel, permanova

    for n, engine, draws, target in ((2000, "moments", 299, 50), (500, "sample", DRAWS, 2)):
        a, b, groups = problem(n)
        first, second = DistanceMatrix(a), DistanceMatrix(b)
        count = "9,999 permutations" + ("" if draws == DRAWS else f" (scaled from {draws})")
        for name, ours, theirs, data in (
            ("Mantel", us.mantel_test, mantel, (first, second)),
            ("PERMANOVA", us.permanova_test, permanova, (first, groups)),
        ):
            task = f"{name}, n = {n:,}, `{engine}`"
            seconds = best_time(partial(ours, *data, engine=engine, progress=False), 3)
            usual = peer_time(partial(theirs, *data), draws)
            yield Row(task, seconds, f"scikit-bio, {count}", usual, target)
            if "engine" in signature(theirs).parameters:
                optional = peer_time(partial(theirs, *data, engine="numba"), draws)
                yield Row(task, seconds, f"scikit-bio's optional Numba engine, {count}", optional)
            if (name, engine) == ("Mantel", "moments"):
                products = best_time(lambda a=a, b=b: (a @ a.T, b @ b.T), 3)
                yield Row(task, seconds, "its two symmetric matrix products", products, 1 / 4)
    yield from _largest()


def _largest(n=10_000):
    a, b, _ = problem(n)
    tracemalloc.start()
    began = time.perf_counter()
    us.mantel_test(a, b, engine="moments", progress=False)
    seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    task = f"Mantel, n = {n:,}, `moments`: memory beyond the inputs, in {seconds:.0f} s"
    yield Row(task, peak / 2**20, "three n-by-n arrays", 3 * a.nbytes / 2**20, 1, "MB")


def limits():
    one_core = {"workers": 1, "progress": False}
    a, b, groups = problem(2000)
    with blas_threads(Run(workers=1)):
        multiply_add = best_time(lambda: a @ b, 3) / 2000**3 * 1e9
    ours = best_time(lambda: us.moments(a, b, workers=1), 3) / 2000**3 * 1e9
    limit = "arithmetic: one multiply-add at the rate of BLAS"
    yield Row("Four moments, n = 2,000, for each of n³", ours, limit, multiply_add, 1 / 3, "ns")

    n, draws = 500, 2000
    a, b, groups = problem(n)
    with blas_threads(Run(workers=1)):
        vector = np.ones(n)
        entry = best_time(lambda: (a @ vector, b @ vector), 200) / (2 * n * n) * 1e9
    run = {"engine": "sample", "n_resamples": draws, **one_core}
    limit = "memory traffic: the 2 entries of h behind a pair, read in order by BLAS"
    for name, call, pairs in (
        ("Mantel", lambda: us.mantel_test(a, b, **run), n * n / 2),
        ("PERMANOVA", lambda: us.permanova_test(a, groups, **run), n * n / 8),
    ):
        ours = best_time(call, 3) / (draws * pairs) * 1e9
        yield Row(f"Sampling {name}, n = 500, a pair", ours, limit, 2 * entry, 1 / 3, "ns")

    a, b, _ = problem(10)
    ours = best_time(lambda: us.mantel_test(a, b, engine="enumerate", **one_core), 20) / 3628800
    limit = "memory traffic: the 5 n entries of a swap, read in order by BLAS"
    yield Row("Enumerating Mantel, n = 10, a swap", ours * 1e9, limit, 50 * entry, 1 / 3, "ns")


if __name__ == "__main__":
    show(rows())
    show(limits())
