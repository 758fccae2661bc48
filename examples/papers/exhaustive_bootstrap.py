"""Diaconis and Holmes, Figs 1.1, 1.2 and section 4: the exact bootstrap beside sampling."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import unsampled as us

BLUE, VERMILION = "#0072B2", "#D55E00"


def draw(ax, result, title, span, bins, label):
    masses, edges = result.distribution.histogram(bins, span)
    how = "all" if result.exact else "sampled,"
    ax.stairs(masses / np.diff(edges), edges, fill=True, color=BLUE if result.exact else VERMILION)
    ax.set_title(f"{title}: {how} {result.n_resamples:,}", loc="left", fontsize="medium")
    ax.set(xlabel=label, ylabel="density")
    ax.spines[["top", "right"]].set_visible(False)


def scatter(ax, x, y, labels):
    ax.plot(x, y, "o", color=BLUE, markersize=4)
    for number, point in enumerate(zip(x, y, strict=True), start=1):
        ax.annotate(number, point, xytext=(4, 2), textcoords="offset points", fontsize="small")
    ax.set(xlabel=labels[0], ylabel=labels[1])


def law_figure():
    law = np.column_stack(list(us.load_example("law").values()))
    figure = Figure(figsize=(11, 15), layout="constrained")
    panels = figure.subplots(6, 2)
    exact, drawn = (
        [
            us.bootstrap(data, name, method="percentile", **options)
            for data, name in ((law, "pearson"), (law[:10], "pearson"), (law, "fisher_z"))
        ]
        for options in ({"engine": "exact"}, {"engine": "sample", "n_resamples": 40_000, "rng": 0})
    )
    for column, (whole, first_ten, fisher) in zip(panels.T, (exact, drawn), strict=True):
        draw(column[0], whole, "All 15 schools", (0.2, 1), 200, "correlation")
        draw(column[1], whole, "Their right tail", (0.7, 1), 150, "correlation")
        draw(column[2], whole.without(0), "Without school 1", (0.7, 1), 150, "correlation")
        draw(column[3], whole.without(0, 10), "Without 1 and 11", (0.7, 1), 150, "correlation")
        draw(column[4], first_ten, "The first ten", (0.2, 1), 100, "correlation")
        draw(column[5], fisher, "Fisher's z", (0, 3), 200, "arctanh of the correlation")
    return figure


def data_figure(patch):
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    scatter(left, *us.load_example("law").values(), ("LSAT", "GPA"))
    scatter(right, *patch[::-1], ("approved - placebo", "new - approved"))
    return figure


def patch_figure(patch):
    figure = Figure(figsize=(11, 4), layout="constrained")
    options = ({}, {"engine": "sample", "n_resamples": 4000, "rng": 0})
    for ax, run in zip(figure.subplots(1, 2), options, strict=True):
        result = us.bootstrap(patch, "ratio", paired=True, confidence_level=0.9, **run)
        draw(ax, result, "Patch data", (-0.35, 0.35), 50, "(new - approved) / (approved - placebo)")
        low, high = result.confidence_interval
        verdict = "inside" if low >= -0.2 and high <= 0.2 else "not inside"
        label = f"90% BCa interval [{low:.4f}, {high:.4f}]: {verdict}"
        ax.vlines([-0.2, 0.2], 0, 4.6, "black", "dashed", label="bioequivalence limits")
        ax.hlines(4.4, low, high, "black", linewidth=3, label=label)
        ax.set_ylim(0, 5.6)
        ax.legend(loc="upper left", frameon=False, fontsize="small")
    return figure


def main(folder: Path):
    folder.mkdir(parents=True, exist_ok=True)
    levels = us.load_example("patch")
    patch = (levels["new"] - levels["approved"], levels["approved"] - levels["placebo"])
    law_figure().savefig(folder / "bootstrap_law.png", dpi=110)
    data_figure(patch).savefig(folder / "bootstrap_data.png", dpi=110)
    patch_figure(patch).savefig(folder / "bootstrap_patch.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
