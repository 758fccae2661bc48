"""Holm and step-down max-T by their definitions, over every relabelling, in fractions."""

import itertools
import math
from fractions import Fraction


def midranks(values):
    return [
        sum(other < value for other in values) + Fraction(values.count(value) + 1, 2)
        for value in values
    ]


def signed_ranks(values):
    sizes = [abs(value) for value in values if value]
    rank_of = dict(zip(sizes, midranks(sizes), strict=True))
    return [0 if not v else rank_of[abs(v)] * (1 if v > 0 else -1) for v in values]


def paired_t_squared(differences):
    """With the sign of t."""
    n = len(differences)
    mean = Fraction(sum(differences), n)
    spread = sum((d - mean) ** 2 for d in differences) / (n - 1)
    return mean * abs(mean) * n / spread if spread else math.copysign(math.inf, mean)


def f_ratio(values, groups, blocks):
    """F for groups after blocks, by Gram-Schmidt; for two groups, with the sign of t."""

    def dot(a, b):
        return sum(x * y for x, y in zip(a, b, strict=True))

    def less(vector, basis):
        for axis in basis:
            share = Fraction(dot(vector, axis)) / dot(axis, axis)
            vector = [x - share * y for x, y in zip(vector, axis, strict=True)]
        return vector

    basis = [[int(b == block) for b in blocks] for block in sorted(set(blocks))]
    centred, axes = less(values, basis), []
    for group in range(max(groups)):
        if any(axis := less([int(g == group) for g in groups], basis + axes)):
            axes.append(axis)
    residuals = less(centred, axes)
    within = dot(residuals, residuals)
    between, freedom = dot(centred, centred) - within, len(values) - len(basis) - len(axes)
    sign = -1 if max(groups) == 1 and dot(centred, axes[0]) < 0 else 1
    return sign * (between / len(axes) / (within / freedom) if within else math.inf)


def relabellings(groups, blocks):
    cells = sorted(zip(blocks, groups, strict=True))
    orders = set(itertools.permutations(groups))
    return [order for order in orders if sorted(zip(blocks, order, strict=True)) == cells]


def adjusted(observed, resampled, alternative):
    """The unadjusted, Holm and max-T p-values; `resampled` has a row for each resample."""
    turn = {"two-sided": abs, "greater": lambda t: t, "less": lambda t: -t}[alternative]
    observed, rows = [turn(t) for t in observed], [[turn(t) for t in row] for row in resampled]
    outcomes = range(len(observed))

    def share(among, threshold):
        return Fraction(sum(max(row[k] for k in among) >= threshold for row in rows), len(rows))

    alone = [share([j], observed[j]) for j in outcomes]
    steps = [share([k for k in outcomes if observed[k] <= t], t) for t in observed]
    max_t = [max(steps[k] for k in outcomes if observed[k] >= t) for t in observed]
    holm = [min(1, max(q * sum(r >= q for r in alone) for q in alone if q <= p)) for p in alone]
    return alone, holm, max_t
