"""Permutation tests by brute force, in rational arithmetic.

A statistic with a square root is replaced by its signed square, which orders resamples alike.
"""

import math
from fractions import Fraction
from itertools import combinations, permutations, product


def typed(values):
    """The decimals that the floats stand for."""
    return [Fraction(repr(float(value))) for value in values]


def sign(value):
    return (value > 0) - (value < 0)


def ratio(top, bottom):
    return top / bottom if bottom else (-math.inf if top < 0 else math.inf)


def mean(values):
    return sum(values, Fraction(0)) / len(values)


def squares(values):
    centre = mean(values)
    return sum((value - centre) ** 2 for value in values)


def trimmed(values, cut):
    return mean(sorted(values)[cut : len(values) - cut])


def median(values):
    return trimmed(values, (len(values) - 1) // 2)


def midranks(values):
    return [sum(w < v for w in values) + Fraction(values.count(v) + 1, 2) for v in values]


def signed_rank(differences):
    kept = [d for d in differences if d]
    return sum(r for r, d in zip(midranks([abs(d) for d in kept]), kept, strict=True) if d > 0)


def hotelling(rows):
    """For two variables."""
    n, (x, y) = len(rows), zip(*rows, strict=True)
    a, b, sxx, syy = mean(x), mean(y), squares(x), squares(y)
    sxy = sum((u - a) * (v - b) for u, v in rows)
    form = a * a * syy - 2 * a * b * sxy + b * b * sxx
    return ratio(n * (n - 1) * form, sxx * syy - sxy * sxy)


def welch_signed_square(x, y):
    lead = mean(x) - mean(y)
    return ratio(lead * abs(lead), sum(squares(s) / (len(s) * (len(s) - 1)) for s in (x, y)))


def cdf_gaps(x, y):
    return [mean([v <= t for v in x]) - mean([v <= t for v in y]) for t in x + y]


def f_ratio(*samples):
    pooled = [value for sample in samples for value in sample]
    within = sum(map(squares, samples))
    between = (squares(pooled) - within) / (len(samples) - 1)
    return ratio(between, within / (len(pooled) - len(samples)))


def kruskal_wallis(*samples):
    pooled = [value for sample in samples for value in sample]
    rank_of = dict(zip(pooled, midranks(pooled), strict=True))
    total = squares([rank_of[value] for value in pooled])
    within = sum(squares([rank_of[value] for value in sample]) for sample in samples)
    return (len(pooled) - 1) * (total - within) / total


def covariance(x, y):
    return sum(u * v for u, v in zip(x, y, strict=True)) - sum(x) * mean(y)


def concordance(x, y):
    pairs = combinations(zip(x, y, strict=True), 2)
    return sum(sign(a - c) * sign(b - d) for (a, b), (c, d) in pairs)


PAIRED = {"mean": mean, "rank": signed_rank, "median": median}
TWO_SAMPLE = {
    "mean": lambda x, y: mean(x) - mean(y),
    "rank": lambda x, y: sum(Fraction(1 + sign(u - v), 2) for u in x for v in y),
    "median": lambda x, y: median(x) - median(y),
    "trimmed_mean:0.25": lambda x, y: trimmed(x, len(x) // 4) - trimmed(y, len(y) // 4),
}
CORRELATION = {
    "pearson": covariance,
    "spearman": lambda x, y: covariance(midranks(x), midranks(y)),
    "kendall": concordance,
}


def sign_changes(differences):
    for signs in product((1, -1), repeat=len(differences)):
        yield [s * d for s, d in zip(signs, differences, strict=True)]


def rearrangements(labels, strata=None):
    """Every distinct order of the labels that keeps each in its stratum."""
    strata = [0] * len(labels) if strata is None else list(strata)
    members = [[i for i, s in enumerate(strata) if s == name] for name in set(strata)]
    places = [i for part in members for i in part]
    for orders in product(*(_distinct_orders([labels[i] for i in part]) for part in members)):
        moved = dict(zip(places, (label for order in orders for label in order), strict=True))
        yield [moved[i] for i in range(len(labels))]


def _distinct_orders(labels):
    if len(set(labels)) == len(labels):
        return list(permutations(labels))
    found = []
    for first in set(labels):
        rest = list(labels)
        rest.remove(first)
        found += [(first, *order) for order in _distinct_orders(rest)]
    return found


def dealings(samples, strata=None):
    """Every way to deal the pooled values into samples of the same sizes."""
    pooled = [value for sample in samples for value in sample]
    groups = [g for g, sample in enumerate(samples) for _ in sample]
    for labels in rearrangements(groups, strata):
        yield [
            [value for value, label in zip(pooled, labels, strict=True) if label == g]
            for g in range(len(samples))
        ]


def p_value(null, observed, alternative="two-sided", two_sided="double"):
    if alternative == "two-sided" and two_sided == "absolute":
        centre = mean(null)
        return float(mean([abs(value - centre) >= abs(observed - centre) for value in null]))
    less = mean([value <= observed for value in null])
    greater = mean([value >= observed for value in null])
    return float(
        {"less": less, "greater": greater}.get(alternative, min(1, 2 * min(less, greater)))
    )
