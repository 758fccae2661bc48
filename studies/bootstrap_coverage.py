"""How often each 95% bootstrap interval covers the true mean. Prints the table in the docs."""

import numpy as np
from scipy import stats

import unsampled as us

DATA_SETS = 2000
POPULATIONS = {"normal": ("standard_normal", 0.0), "exponential": ("standard_exponential", 1.0)}
METHODS = ("percentile", "basic", "BCa", "studentized", "calibrated")


def intervals(x, seed):
    options = {"engine": "exact" if len(x) <= 8 else "sample", "rng": seed, "workers": 1}
    result = us.bootstrap(x, "mean", n_resamples=3999, **options)
    double = us.bootstrap(x, "mean", method="calibrated", n_resamples=399, **options)
    single = [result.interval(method=method) for method in METHODS[:-1]]
    return [
        *single,
        double.confidence_interval,
        stats.t.interval(0.95, len(x) - 1, x.mean(), stats.sem(x)),
    ]


def main():
    print("| Data | n | " + " | ".join(METHODS) + " | Student's t |\n" + "|---" * 8 + "|")
    for name, (draw, truth) in POPULATIONS.items():
        for n in (8, 12, 15):
            samples = getattr(np.random.default_rng(n), draw)((DATA_SETS, n))
            low, high = np.transpose([intervals(x, seed) for seed, x in enumerate(samples)])
            covered, length = ((low <= truth) & (truth <= high)).mean(1), np.median(high - low, 1)
            cells = [f"{100 * c:.1f} ({w:.2f})" for c, w in zip(covered, length, strict=True)]
            print(f"| {name} | {n} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
