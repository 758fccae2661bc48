"""Figure 1 of Hüsing's paper, for all four samplers: the time for 200 draws from a band.

python examples/papers/huesing.py [FOLDER]
"""

import sys
import time
import warnings
from pathlib import Path

from matplotlib.figure import Figure

import unsampled as us

SIZES, DIAGONALS, DRAWS = (20, 40, 60, 80), (5, 9, 13), 200
#: Each sampler's label, colour and marker, and how many draws are timed to scale to DRAWS.
SAMPLERS = {
    "separating": ("separating (the paper's; NumPy, not uniform)", "#D55E00", "s", 20),
    "huber": ("huber", "#E69F00", "^", 40),
    "chain": ("chain (not independent)", "#009E73", "D", 200),
    "transfer": ("transfer", "#0072B2", "o", 2000),
}


def seconds(n, diagonals, method, draws):
    """Processor time, once the sampler is compiled and has its tables."""
    space = us.RestrictedPermutations.within(range(n), (diagonals + 1) // 2)
    with warnings.catch_warnings(action="ignore", category=us.UnsampledWarning):
        space.sample(1, rng=0, method=method)
        began = time.thread_time()
        space.sample(draws, rng=1, method=method, workers=1)
    return (time.thread_time() - began) * DRAWS / draws


def main(folder: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, len(DIAGONALS), sharey=True)
    for ax, diagonals in zip(panels, DIAGONALS, strict=True):
        for method, (label, colour, marker, draws) in SAMPLERS.items():
            times = [seconds(n, diagonals, method, draws) for n in SIZES]
            ax.semilogy(SIZES, times, color=colour, marker=marker, label=label)
        ax.set(title=f"{diagonals} diagonals", xlabel="n", xticks=SIZES)
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(axis="y", alpha=0.3)
    panels[0].set_ylabel(f"seconds for {DRAWS} draws, after set-up")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=len(SAMPLERS), frameon=False)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "huesing-figure-1.png", dpi=150)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
