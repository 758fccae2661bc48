"""The design of Table 2 of Zhou, Park and Fu (2012): three routes to the same moments.

Their random data were not published, so these figures are from seeded data of our own.

    python examples/papers/zhou_table_2.py [FOLDER]
"""

import sys
import time
from itertools import permutations, product
from math import fsum
from pathlib import Path

import numpy as np

import unsampled as us

SIZES = {"permutation": 11, "bootstrap": 8}
DRAWS = 10_000
AGREEMENT = 1e-10


def values(w, h, resamples):
    """T for each row of indices."""
    if w.ndim == 1:
        return h[resamples] @ w
    return (h[resamples[:, :, None], resamples[:, None, :]] * w).sum(axis=(1, 2))


def every_value(w, h, resampling):
    """T on every resample, in blocks: the first half of the indices against all second halves."""
    n = len(w)
    half = n // 2
    if resampling == "bootstrap":
        halves = np.array(list(product(range(n), repeat=half)))
        blocks = ((part, halves) for part in np.array_split(halves, 64))
    else:
        firsts = (first for first in permutations(range(n), half) if list(first) == sorted(first))
        blocks = (
            [np.array(list(permutations(part))) for part in (first, set(range(n)) - set(first))]
            for first in firsts
        )
    for left, right in blocks:
        if w.ndim == 1:
            yield values(w[:half], h, left)[:, None] + values(w[half:], h, right)
            continue
        # For each first half, what observation b adds if it is drawn at place j of the second.
        across = 2 * np.einsum("ij,lib->ljb", w[:half, half:], h[left]).reshape(len(left), -1)
        drawn = np.eye(n)[right].reshape(len(right), -1)
        within = values(w[:half, :half], h, left)[:, None] + values(w[half:, half:], h, right)
        yield within + across @ drawn.T


def raw_moments(blocks):
    """The 2nd, 3rd and 4th."""
    sums = []
    for block in blocks:
        square = block * block
        sums.append([block.size, square.sum(), (square * block).sum(), (square * square).sum()])
    count, *totals = map(fsum, zip(*sums, strict=True))
    return np.array(totals) / count


def by_enumeration(w, h, resampling):
    return raw_moments(every_value(w, h, resampling))


def by_orbits(w, h, resampling):
    return us.moments(w, h, resampling=resampling).raw[1:]


def by_draws(w, h, resampling):
    rng, n = np.random.default_rng(1), len(w)
    if resampling == "bootstrap":
        resamples = rng.integers(n, size=(DRAWS, n))
    else:
        resamples = rng.permuted(np.tile(np.arange(n), (DRAWS, 1)), axis=1)
    return raw_moments([values(w, h, resamples)])


def main(folder: Path) -> None:
    rng = np.random.default_rng(2012)
    methods = {"enumeration": by_enumeration, "orbits": by_orbits, f"{DRAWS:,} draws": by_draws}
    lines = ["| Resampling | Statistic | Method | 2nd | 3rd | 4th | Relative error | Seconds |"]
    lines.append("|---" * 8 + "|")
    for (resampling, n), (kind, d) in product(SIZES.items(), {"linear": 1, "quadratic": 2}.items()):
        w, h = ((array + array.T) / 2 for array in rng.normal(size=(2, *[n] * d)))
        by_orbits(w, h, resampling)  # the orbits are found once, whatever the data
        found = {}
        for name, method in methods.items():
            began = time.perf_counter()
            found[name] = method(w, h, resampling)
            seconds = time.perf_counter() - began
            error = np.abs(found[name] / found["enumeration"] - 1).max()
            figures = [*(f"{m:.10g}" for m in found[name]), f"{error:.1e}", f"{seconds:.4f}"]
            lines.append(f"| {resampling}, n = {n} | {kind} | {name} | {' | '.join(figures)} |")
        np.testing.assert_allclose(found["orbits"], found["enumeration"], rtol=AGREEMENT)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "zhou_table_2.md").write_text("\n".join(lines) + "\n")
    print(*lines, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
