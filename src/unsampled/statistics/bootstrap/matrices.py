"""Linear algebra on many small matrices at once, with the resamples as the vectorised axis.

`work[a, b, lane]` is entry (a, b), a <= b, of the matrix of one resample. Solving afresh from
the sums is both faster and more stable here than up- and downdating a factorisation.
"""

import math

import numpy as np

from unsampled.arrays import EPSILON, Floats
from unsampled.runtime.jit import borrowing_kernel

LANES = 256
_SWEEPS = 30


def moment_features(tables: list[Floats]) -> Floats:
    """Each sample's columns, then the products of columns over all samples: [feature, cell]."""
    pooled = np.concatenate(tables).T
    sample = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    a, b = np.triu_indices(len(pooled))
    return np.vstack([*(pooled * (sample == s) for s in range(len(tables))), pooled[a] * pooled[b]])


@borrowing_kernel
def load_scatter(
    left: Floats, i: int, right: Floats, start: int, sizes: Floats, means: Floats, work: Floats
) -> int:
    """Fill the means [sample, column, lane] and pooled scatter matrices. Return the lanes used."""
    lanes, columns = min(LANES, right.shape[1] - start), means.shape[1]
    feature = 0
    for sample in range(len(sizes)):
        for a in range(columns):
            base, sums, mean = left[feature, i], right[feature][start:], means[sample, a]
            share = 1 / sizes[sample]
            for lane in range(lanes):
                mean[lane] = (base + sums[lane]) * share
            feature += 1
    for a in range(columns):
        for b in range(a, columns):
            base, sums, entry = left[feature, i], right[feature][start:], work[a, b]
            for lane in range(lanes):
                entry[lane] = base + sums[lane]
            for sample in range(len(sizes)):
                size, one, other = sizes[sample], means[sample, a], means[sample, b]
                for lane in range(lanes):
                    entry[lane] -= size * one[lane] * other[lane]
            feature += 1
    return lanes


@borrowing_kernel
def eliminate(work: Floats, pivots: int, lanes: int, scale: float, trust: Floats) -> None:
    """Gaussian elimination of the first rows, which are left divided by their pivots.

    `trust` becomes the product of the pivots' shares of `scale`: near 0 if digits were lost.
    """
    for lane in range(lanes):
        trust[lane] = 1.0
    for k in range(pivots):
        pivot = work[k, k]
        for lane in range(lanes):
            trust[lane] *= min(max(pivot[lane] * (1 / scale), 0.0), 1.0)
            pivot[lane] = 1 / pivot[lane]
        for a in range(k + 1, len(work)):
            factor = work[k, a]
            for b in range(a, len(work)):
                entry, other = work[a, b], work[k, b]
                for lane in range(lanes):
                    entry[lane] -= factor[lane] * pivot[lane] * other[lane]
            for lane in range(lanes):
                factor[lane] *= pivot[lane]


@borrowing_kernel
def back_substitute(work: Floats, pivots: int, lanes: int) -> None:
    """After `eliminate`, leave each later column's coefficients in the first rows."""
    for b in range(pivots, len(work)):
        for k in range(pivots - 2, -1, -1):
            entry = work[k, b]
            for a in range(k + 1, pivots):
                factor, known = work[k, a], work[a, b]
                for lane in range(lanes):
                    entry[lane] -= factor[lane] * known[lane]


@borrowing_kernel
def diagonalise(work: Floats, lanes: int, spare: Floats) -> None:
    """Leave the eigenvalues on the diagonal, greatest first, by Jacobi's rotations."""
    size = len(work)
    for _ in range(_SWEEPS):
        rotated = False
        for a in range(size):
            for b in range(a + 1, size):
                if _rotation(work[a, a], work[b, b], work[a, b], lanes, spare[0], spare[1]):
                    rotated = True
                    for c in range(size):
                        if c != a and c != b:
                            one, other = work[min(a, c), max(a, c)], work[min(b, c), max(b, c)]
                            _rotate(one, other, lanes, spare[0], spare[1])
        if not rotated:
            break
    for a in range(size):
        for b in range(a + 1, size):
            one, other = work[a, a], work[b, b]
            for lane in range(lanes):
                x, y = one[lane], other[lane]
                one[lane], other[lane] = max(x, y), min(x, y)


@borrowing_kernel
def _rotation(
    first: Floats, second: Floats, across: Floats, lanes: int, cosine: Floats, sine: Floats
) -> bool:
    """Zero `across` and give the angles, unless it is negligible in every lane."""
    large = 0
    for lane in range(lanes):
        gap = abs(second[lane] - first[lane])
        small = min(abs(first[lane]), abs(second[lane])) + EPSILON * gap
        # The entry moves the eigenvalues by across^2 / gap, and by |across| at the most.
        large += across[lane] ** 2 > EPSILON * small * max(gap, EPSILON * small)
    if large == 0:
        return False
    for lane in range(lanes):
        half, entry = (second[lane] - first[lane]) / 2, across[lane]
        reach = abs(half) + math.sqrt(half * half + entry * entry) + 1e-300
        tangent = (entry if half >= 0 else -entry) / reach
        cosine[lane], sine[lane] = tangent * entry, tangent
    for lane in range(lanes):
        first[lane] -= cosine[lane]
        second[lane] += cosine[lane]
        across[lane] = 0.0
    for lane in range(lanes):
        cosine[lane] = 1 / math.sqrt(1 + sine[lane] * sine[lane])
        sine[lane] *= cosine[lane]
    return True


@borrowing_kernel
def _rotate(one: Floats, other: Floats, lanes: int, cosine: Floats, sine: Floats) -> None:
    for lane in range(lanes):
        x, y = one[lane], other[lane]
        one[lane] = cosine[lane] * x - sine[lane] * y
        other[lane] = sine[lane] * x + cosine[lane] * y
