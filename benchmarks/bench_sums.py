"""The convolve and split engines beside R's coin and their budgets; the two ways to all sums."""

import subprocess
import sys
from functools import partial

import numpy as np
from harness import Row, best_time, peak_megabytes, show

import unsampled as us
from unsampled.engines.sums import halves, shift, sweep
from unsampled.runtime.jit import kernel

COIN = """
suppressMessages(library(coin))
y <- scan("stdin", quiet = TRUE)
g <- gl(2, length(y) / 2)
run <- function() pvalue(oneway_test(y ~ g, alternative = "less", distribution = exact("{}")))
times <- numeric({})
for (i in seq_along(times)) times[i] <- system.time(p <- run())[["elapsed"]]
cat(min(times), format(as.numeric(p), digits = 15))
"""
DATA = "import numpy as np, unsampled as us; normal = np.random.default_rng(0).normal"
SIZES = {
    "50 real-valued pairs": "us.paired_test(normal(size=50))",
    "24 + 24 real values": "us.two_sample_test(*normal(size=(2, 24)))",
    "2,000 pairs of whole numbers": "us.paired_test(normal(0, 10, 2000).round())",
    "Ranks at 300 + 300": "us.two_sample_test(*normal(size=(2, 300)), statistic='rank')",
    "Tied ranks at 300 + 300": (
        "us.two_sample_test(*normal(0, 10, (2, 300)).round(), statistic='rank')"
    ),
}


def beside_coin(task, samples, algorithm, repeats, target):
    """No row where R or coin is absent."""
    script = COIN.format(algorithm, repeats)
    numbers = " ".join(map(repr, samples.ravel().tolist()))
    try:
        done = subprocess.run(
            ["Rscript", "-e", script], input=numbers, capture_output=True, text=True, check=True
        )
    except (FileNotFoundError, subprocess.CalledProcessError):
        print(f"Skipped, as R's coin did not run: {task}", file=sys.stderr)
        return
    seconds, pvalue = map(float, done.stdout.split())
    ours = partial(us.two_sample_test, *samples, alternative="less")
    assert ours().exact
    assert np.isclose(ours().pvalue, pvalue, rtol=1e-6), (ours().pvalue, pvalue)
    yield Row(task, best_time(ours), f"R's coin, {algorithm}", seconds, target)


def rows():
    normal = np.random.default_rng(0).normal
    yield from beside_coin("18 + 18 real values", normal(size=(2, 18)), "split-up", 1, 100)
    whole = normal(0, 10, (2, 200)).round()
    yield from beside_coin("200 + 200 whole numbers", whole, "shift", 3, 5)
    for task, call in SIZES.items():
        code = f"{DATA}; assert {call}.exact"
        yield Row(task, best_time(partial(exec, code, {}), 2), "budget", 10, 1)
        yield Row(f"{task}, peak memory", peak_megabytes(code), "budget", 2048, 1, "MB")
    values = normal(size=24)
    gray, transform = (
        best_time(partial(us.signed_sums, values, method=method), 3)
        for method in ("gray", "walsh-hadamard")
    )
    yield Row("All 2^24 signed sums by Gray code", gray, "our Walsh-Hadamard transform", transform)


@kernel
def chase(keys, steps):
    """The least that a step along a sorted list can be: a load, a comparison and an addition,
    each waiting for the one before."""
    place = np.uint64(0)
    for step in range(steps):
        place += np.uint64(keys[place] < (step & 1))
    return place


def limits():
    scores, fair = np.arange(200), np.full(200, 0.5)
    updated, stored = shift.sized_subset_cost(scores, 100)[:2]
    ours = best_time(lambda: shift.sized_subset(scores, 100, fair, fair), 20) / updated * 1e9
    a, b = np.ones((2, int(stored) // 2))
    limit = best_time(lambda: np.add(a, b, out=a), 50) / len(a) * 1e9
    name = "memory traffic: two loads and a store, by NumPy's addition on a table of that size"
    yield Row("Shift: a cell of the table, ranks at 100 + 100", ours, name, limit, 1 / 3, "ns")

    keys, steps = np.zeros(1 << 16, np.int64), 1 << 16
    limit = best_time(lambda: chase(keys, steps), 200) / steps / 2 * 1e9
    name = "arithmetic: a chain of load, compare and add, in a bare loop, two chains at once"
    scores = np.random.default_rng(0).integers(2**50, size=(2, 16))
    ours = best_time(lambda: halves.signed_half(scores[0]), 200) / 2**17 * 1e9
    yield Row("Split: a sum made by merging, in cache", ours, name, limit, 1 / 3, "ns")
    left, right = map(halves.signed_half, scores)
    ours = best_time(lambda: sweep.count_under(left, right, 0, 0, 1), 200) / 2**18 * 1e9
    yield Row("Split: a step of the counting walk, in cache", ours, name, limit, 1 / 3, "ns")


if __name__ == "__main__":
    show(rows())
    show(limits())
