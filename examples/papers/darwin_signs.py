"""Diaconis and Holmes, Figs 2.1 and 2.2: Fisher's test on Darwin's maize, with approximations."""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import unsampled as us


def main(folder: Path):
    folder.mkdir(parents=True, exist_ok=True)
    inches = np.asarray(us.load_example("darwin")["difference"]) / 8
    result = us.paired_test(inches, two_sided="absolute")
    sums, observed = us.signed_sums(inches), inches.sum()

    figure, ax = pyplot.subplots(figsize=(7, 4.2), layout="constrained")
    # Sums are a quarter of an inch apart, so each bin holds seven of their possible values.
    edges = 1.75 * (np.arange(-40, 40) + 0.5)
    beyond = np.abs(sums) >= observed
    labels = ["_", f"as or more extreme: p = {result.pvalue:.4f}, mid-p {result.mid_pvalue:.4f}"]
    colours = ["#B4BCC4", "#D55E00"]
    ax.hist([sums[~beyond], sums[beyond]], edges, stacked=True, color=colours, label=labels)
    ax.axvline(observed, 0, 0.8, color="black", linestyle="--", label=f"observed {observed:g}")
    ax.set(xlabel="sum of signed differences (inches)", ylabel="sign patterns", ylim=(0, 1400))
    ax.set_title(f"Fig. 2.1: all {len(sums):,} sign patterns", loc="left", fontsize="medium")
    ax.legend(loc="upper left", frameon=False, fontsize="small")
    ax.spines[["top", "right"]].set_visible(False)

    errors = result.approximations.plot().figure
    for name, drawn in (("2_1", figure), ("2_2", errors)):
        drawn.savefig(folder / f"diaconis_holmes_fig_{name}.png", dpi=120)
        pyplot.close(drawn)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
