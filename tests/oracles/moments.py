"""Slow and obvious: every resample, every index tuple, in rational arithmetic."""

from fractions import Fraction
from itertools import permutations, product
from math import comb, lcm

import numpy as np


def rational(array):
    """The exact values of the floats, as whole numbers over one denominator."""
    fractions = [Fraction(x) for x in np.ravel(array).tolist()]
    denominator = lcm(*(f.denominator for f in fractions))
    whole = np.array([int(f * denominator) for f in fractions], dtype=object)
    return whole.reshape(np.shape(array)), denominator


def resampled_values(w, h, resampling="permutation"):
    (w, below_w), (h, below_h) = rational(w), rational(h)
    n = len(w)
    draws = permutations(range(n)) if resampling == "permutation" else product(range(n), repeat=n)
    return [Fraction((w * h[np.ix_(*[p] * w.ndim)]).sum(), below_w * below_h) for p in draws]


def raw_and_central(values, order, weights=None):
    weights = weights or [1] * len(values)
    below = lcm(*(v.denominator for v in values))
    whole = [int(v * below) for v in values]
    raw = [
        Fraction(
            sum(k * v**r for v, k in zip(whole, weights, strict=True)), sum(weights) * below**r
        )
        for r in range(order + 1)
    ]
    central = [
        sum(comb(r, k) * raw[k] * (-raw[1]) ** (r - k) for k in range(r + 1))
        for r in range(order + 1)
    ]
    return [float(x) for x in raw[1:]], [float(x) for x in central[1:]]


def cayley_orbits(n, d, r):
    """The connected components of the Cayley action graph on all index paragraphs."""

    def renamed(paragraph, names):
        return tuple(tuple(names[i] for i in sentence) for sentence in paragraph)

    def neighbours(paragraph):
        first, *rest = paragraph
        yield renamed(paragraph, [*range(1, n), 0])
        yield renamed(paragraph, [1, 0, *range(2, n)] if n > 1 else [0])
        yield (*rest, first)
        yield (*paragraph[1::-1], *paragraph[2:])
        yield ((*first[1:], first[0]), *rest)
        yield ((*first[1::-1], *first[2:]), *rest)

    unseen = set(product(product(range(n), repeat=d), repeat=r))
    found = []
    while unseen:
        orbit = [unseen.pop()]
        for paragraph in orbit:
            fresh = unseen.intersection(neighbours(paragraph))
            unseen -= fresh
            orbit += fresh
        found.append(set(orbit))
    return found


def set_partitions(size):
    """Each as a list that gives the block of every element."""
    found = [[]]
    for _ in range(size):
        found = [[*blocks, b] for blocks in found for b in range(max(blocks, default=-1) + 2)]
    return found
