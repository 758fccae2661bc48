"""Each statistic by its textbook formula, and the tail of its values over all permutations.

They take NumPy arrays of Fractions. Square roots are left to the caller, as they keep the order.
"""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np


def typed(values):
    """The decimals as they were written."""
    return np.vectorize(lambda x: Fraction(str(x)), otypes=[object])(np.asarray(values))


def gaps(x):
    """City-block distances between rows."""
    rows = x.reshape(len(x), -1)
    return abs(rows[:, None] - rows[None]).sum(axis=2)


def upper(matrix):
    return matrix[np.triu_indices(len(matrix), 1)]


def rank_matrix(matrix):
    values = upper(matrix)
    rank = np.vectorize(lambda v: Fraction(int((values < v).sum() + (values <= v).sum()) + 1, 2))
    return rank(matrix)


def signed_square_correlation(a, b):
    a, b = a - a.mean(), b - b.mean()
    return (a @ b) * abs(a @ b) / ((a @ a) * (b @ b))


def blocks(matrix, labels):
    return [matrix[np.ix_(labels == g, labels == g)] for g in np.unique(labels)]


def pseudo_f(d, labels):
    n, k = len(d), len(set(labels))
    within = sum((block**2).sum() / (2 * len(block)) for block in blocks(d, labels))
    return ((d**2).sum() / (2 * n) - within) / (k - 1) / (within / (n - k))


def delta(d, labels):
    large = [block for block in blocks(d, labels) if len(block) > 1]
    return sum(len(b) * upper(b).mean() for b in large) / sum(map(len, large))


def anosim_r(ranks, labels):
    within, values = upper(labels[:, None] == labels), upper(ranks)
    return (values[~within].mean() - values[within].mean()) / Fraction(len(values), 2)


def energy(d, labels):
    xx, yy = blocks(d, labels)
    between = d[np.ix_(labels == 0, labels == 1)].mean()
    return Fraction(len(xx) * len(yy), len(d)) * (2 * between - xx.mean() - yy.mean())


def mmd(gram, labels):
    xx, yy = blocks(gram, labels)
    return upper(xx).mean() + upper(yy).mean() - 2 * gram[np.ix_(labels == 0, labels == 1)].mean()


def centred(matrix):
    n = len(matrix)
    return matrix - matrix.sum(axis=0) / n - matrix.sum(axis=1)[:, None] / n + matrix.sum() / n**2


def moran(x, w):
    z = x - x.mean()
    return len(x) * (z @ w @ z) / (w.sum() * (z @ z))


def geary(x, w):
    z = x - x.mean()
    return (len(x) - 1) * (w * (x[:, None] - x) ** 2).sum() / (2 * w.sum() * (z @ z))


def in_some_spanning_tree(d):
    """The edges of every minimum spanning tree, found by trying all sets of n - 1 edges."""
    n, trees = len(d), []
    for edges in combinations(combinations(range(n), 2), n - 1):
        reached = {0}
        for _ in range(n):
            reached |= {v for edge in edges if reached.intersection(edge) for v in edge}
        if len(reached) == n:
            trees.append((sum(d[edge] for edge in edges), edges))
    least, joined = min(trees)[0], np.zeros((n, n), int)
    for i, j in {edge for length, edges in trees if length == least for edge in edges}:
        joined[i, j] = joined[j, i] = 1
    return joined


def nearest_neighbours(d, k):
    n = len(d)
    closer = [
        [sum(d[i, m] < d[i, j] for m in range(n) if m != i) for j in range(n)] for i in range(n)
    ]
    chosen = (np.array(closer) < k) & ~np.eye(n, dtype=bool)
    return (chosen | chosen.T).astype(int)


def over_permutations(statistic, n, strata=None):
    """The statistic of every permutation within the strata, the identity first."""
    strata = np.zeros(n) if strata is None else np.asarray(strata)
    orders = (np.array(p) for p in permutations(range(n)))
    return [statistic(p) for p in orders if (strata[p] == strata).all()]


def tail(values, alternative, two_sided="double"):
    observed, mean = values[0], sum(values) / Fraction(len(values))
    less = Fraction(sum(v <= observed for v in values), len(values))
    greater = Fraction(sum(v >= observed for v in values), len(values))
    if alternative != "two-sided":
        return less if alternative == "less" else greater
    if two_sided == "double":
        return min(1, 2 * min(less, greater))
    return Fraction(sum(abs(v - mean) >= abs(observed - mean) for v in values), len(values))
