"""The error of spaced resamples and of subgroups, beside plain sampling: the docs' tables."""

from pathlib import Path

import numpy as np

import unsampled as us

RUNS, DATA_SETS = 60, 400
EXAMPLES = Path(__file__).parent.parent / "examples"


def rms(values, axis=0):
    return np.sqrt(np.mean(np.square(values), axis=axis))


def bootstrap_errors(data, statistic, exact, engine):
    """Of the standard error and of the ends, in standard errors; and how often 2 bars cover."""
    errors, bars = [], []
    for seed in range(RUNS):
        run = {"engine": engine, "n_resamples": 10_240, "rng": seed}
        result = us.bootstrap(data, statistic, paired=True, method="percentile", **run)
        ends = np.subtract(result.confidence_interval, exact.confidence_interval)
        errors.append([result.standard_error - exact.standard_error, *ends])
        bars.append([result.mc_error, *result.interval_mc_error])
    errors, bars = np.abs(errors), np.array(bars)
    covered = errors <= 2 * bars + 1e-9 * exact.standard_error
    errors /= exact.standard_error
    return rms(errors[:, 0]), rms(errors[:, 1:], None), covered[:, 0].mean(), covered[:, 1:].mean()


def spaced_table():
    law = np.loadtxt(EXAMPLES / "law.csv", delimiter=",", skiprows=1, usecols=(-2, -1))
    skewed = np.random.default_rng(0).exponential(size=200).round(2)
    print("| Statistic | Engine | Standard error | Interval's ends | Covered: s.e. | Ends |")
    print("|---" * 6 + "|")
    for name, data, statistic in [
        ("Mean, 200 skewed", skewed, "mean"),
        ("Standard deviation, 12 skewed", skewed[:12], "std"),
        ("Correlation, law data", tuple(law.T), "pearson"),
        ("Median, 200 skewed", skewed, "median"),
    ]:
        exact = us.bootstrap(data, statistic, paired=True, method="percentile", engine="exact")
        for engine in "sample", "spaced":
            spread, ends, *covered = bootstrap_errors(data, statistic, exact, engine)
            cells = [f"{100 * spread:.2f}%", f"{100 * ends:.2f}%", *(f"{c:.0%}" for c in covered)]
            print(f"| {name} | {engine} | " + " | ".join(cells) + " |", flush=True)


def difference(x, y, axis):
    return x.mean(axis) - y.mean(axis)


def product(x, y, axis):
    return (x * y).sum(axis)


def subgroup_table():
    print("\n| Test | Group | Elements | RMS error: subgroup | Sampling | Rejects at 5% |")
    print("|---" * 6 + "|")
    for name, p, first in [
        ("Correlation, 7 pairs", 2, None),
        ("Two samples, 6 + 7", 3, 6),
        ("Two samples, 15 + 16", 5, 15),
    ]:
        group, generator = us.Subgroup.psl3(p), np.random.default_rng(p)
        errors, variances, rejected = [], [], []
        for _ in range(DATA_SETS if p < 5 else DATA_SETS // 20):
            x, y = generator.normal(size=(2, group.n))
            data, function = (
                ((x, y), product) if first is None else (np.split(x, [first]), difference)
            )
            options = {"alternative": "greater", "engine": "exact"}
            options["permutation_type"] = "pairings" if first is None else "independent"
            full = us.permutation_test(data, "mean" if first else "pearson", **options).pvalue
            found = us.permutation_test(data, function, allowed=group, **options).pvalue
            errors.append(found - full)
            variances.append(full * (1 - full) / group.size)
            rejected.append(found <= 0.05)
        cells = [f"{rms(errors):.4f}", f"{np.mean(variances) ** 0.5:.4f}"]
        cells.append(f"{sum(rejected)} of {len(rejected)}")
        print(f"| {name} | PSL3({p}) | {group.size:,} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    spaced_table()
    subgroup_table()
