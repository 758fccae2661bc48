"""The walk's error on exactly known tails near 1e-9, and how often its error bar covers them.

Prints the table in the docs. Every run has the default options and a seed of its own.
"""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import norm

import unsampled as us

TAIL = 1e-9
RUNS, RUNS_IF_SLOW = 30, 8
LAW = Path(__file__).parent.parent / "examples" / "law.csv"


def normal(n, seed):
    return np.random.default_rng(seed).permutation(norm.ppf((np.arange(n) + 0.5) / n))


def skewed(n):
    return np.random.default_rng(n).exponential(size=n).round(2)


def of_test(test):
    """`test(effect, **run)` at the least of some effects whose exact p-value is under 2e-9."""
    for effect in np.arange(0.5, 6, 0.02):
        if (truth := test(effect, engine="exact").pvalue) < 2 * TAIL:
            break

    def run(seed):
        result = test(effect, engine="walk", rng=seed)
        return [(result.pvalue, result.mc_error)]

    return [truth], run


def of_bootstrap(data, statistic, function=None):
    exact = us.bootstrap(data, statistic, paired=True, engine="exact").distribution
    low, high = exact.ppf([TAIL, 1 - TAIL]) + 1e-7 * exact.std() * np.array([1, -1])

    def run(seed):
        result = us.bootstrap(data, function or statistic, paired=True, engine="walk", rng=seed)
        found = result.distribution.cdf(low), result.distribution.sf(high)
        return list(zip(found, result.tail_mc_error([low, high]), strict=True))

    return [exact.cdf(low), exact.sf(high)], run


def signs(effect, **run):
    return us.paired_test(normal(38, 0) + effect, **run)


def two_samples(effect, **run):
    return us.two_sample_test((normal(25, 0) + effect).round(1), normal(35, 1).round(1), **run)


def stratified(effect, **run):
    blocks = np.arange(28) % 4
    x, y = normal(28, 0) + effect + blocks, normal(28, 1) + blocks
    return us.two_sample_test(x, y, statistic="rank", strata=(blocks, blocks), **run)


def pairings(effect, **run):
    x = normal(25, 0)
    return us.correlation_test(x, effect * x + normal(25, 1), statistic="kendall", **run)


def mean(x, axis):
    return x.mean(axis)


def cases():
    law = tuple(np.loadtxt(LAW, delimiter=",", skiprows=1, usecols=(-2, -1)).T)
    yield "Signs, 38 real values", RUNS, partial(of_test, signs)
    yield "Two samples, 25 + 35", RUNS, partial(of_test, two_samples)
    yield "Ranks in 4 strata, 28 + 28", RUNS, partial(of_test, stratified)
    yield "Kendall's tau, 25 pairs", RUNS, partial(of_test, pairings)
    yield "Bootstrap mean, 50 skewed", RUNS, partial(of_bootstrap, skewed(50), "mean")
    yield "Bootstrap median, 51 skewed", RUNS // 2, partial(of_bootstrap, skewed(51), "median")
    yield "Bootstrap correlation, law data", RUNS // 2, partial(of_bootstrap, law, "pearson")
    yield "Bootstrap mean, 1,000 skewed", RUNS_IF_SLOW, partial(of_bootstrap, skewed(1000), "mean")
    as_function = partial(of_bootstrap, skewed(50), "mean", mean)
    yield "Bootstrap mean as a function, 50", RUNS_IF_SLOW, as_function


def row(name, tails, errors, bars):
    typical, worst = np.sqrt(np.mean(errors**2)), np.abs(errors).max()
    figures = typical, np.sqrt(np.mean(bars**2)), worst, np.mean(np.abs(errors) <= 2 * bars)
    cells = [name, tails, str(errors.size), *(f"{100 * figure:.1f}%" for figure in figures)]
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    print("| Case | Exact tails | Estimates | RMS error | RMS error bar | Worst | Covered |")
    print("|---" * 7 + "|")
    everything = []
    for number, (name, runs, prepare) in enumerate(cases()):
        truths, run = prepare()
        found, bars = np.array([run(100 * number + seed) for seed in range(runs)]).transpose(
            2, 0, 1
        )
        everything.append([(found / truths - 1).ravel(), (bars / truths).ravel()])
        row(name, ", ".join(f"{truth:.1e}" for truth in truths), *everything[-1])
    row("All", "", *np.hstack(everything))


if __name__ == "__main__":
    main()
