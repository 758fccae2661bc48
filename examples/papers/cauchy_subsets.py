"""Diaconis and Holmes, Figs 2.3 to 2.6: Hartigan's subsets of ten Cauchy values.

The paper uses Maritz's sample, which is not available, so the design is redrawn on a seeded one
and the intervals differ from those printed there.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import unsampled as us


def main(folder: Path):
    folder.mkdir(parents=True, exist_ok=True)
    x = 10 * np.random.default_rng(1979).standard_cauchy(10)
    results = {
        "2.3: subsets, median": us.subset_interval(x, "median", confidence_level=0.9),
        "2.4: subsets, Huber's psi": us.subset_interval(x, "huber", confidence_level=0.9),
        "2.5: subsets, Tukey's biweight": us.subset_interval(x, "biweight", confidence_level=0.9),
        "2.6: bootstrap, median": us.bootstrap(
            x, "median", confidence_level=0.9, method="percentile"
        ),
    }
    span = np.quantile([r.distribution.ppf([0.005, 0.995]) for r in results.values()], [0, 1])
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True).flat
    for ax, (title, result) in zip(panels, results.items(), strict=True):
        low, high = result.confidence_interval
        ax.axvspan(low, high, color="#E3EEF6", label=f"90% interval [{low:.1f}, {high:.1f}]")
        ax.stairs(*result.distribution.histogram(70, tuple(span)), fill=True, color="#0072B2")
        ax.set_title(f"Fig. {title}", loc="left", fontsize="medium")
        ax.set(ylabel="probability", ylim=(0, 1.15 * ax.get_ylim()[1]))
        ax.legend(loc="upper left", frameon=False, fontsize="small")
        ax.spines[["top", "right"]].set_visible(False)
    figure.suptitle("Ten seeded Cauchy values, in place of Maritz's sample")
    figure.supxlabel("estimate of location", fontsize="medium")
    figure.savefig(folder / "diaconis_holmes_figs_2_3_to_2_6.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
