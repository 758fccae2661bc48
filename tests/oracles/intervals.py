"""Intervals by trying every resample at every shift that could matter, in exact arithmetic."""

import itertools
import math
from fractions import Fraction


def mean(values):
    return Fraction(sum(values)) / len(values)


def trimmed(values, share):
    cut = min(int(share * len(values)), (len(values) - 1) // 2)
    return mean(sorted(values)[cut : len(values) - cut])


def median(values):
    return trimmed(values, Fraction(1, 2))


LOCATIONS = {"mean": mean, "median": median, "trimmed_mean": lambda v: trimmed(v, Fraction(1, 5))}


def midranks(values):
    return [sum((w < v) + (w <= v) for w in values) + 1 for v in values]


def paired_pvalue(differences, statistic, shift):
    """Of the alternative "greater"."""
    values = [d - shift for d in differences]
    if statistic == "rank":
        ranks = midranks([abs(v) for v in values])
        values = [r if v > 0 else -r for r, v in zip(ranks, values, strict=True)]
    location = LOCATIONS.get(statistic, sum)
    resampled = [location(signed) for signed in itertools.product(*((v, -v) for v in values))]
    return mean([value >= resampled[0] for value in resampled])


def two_sample_pvalue(x, y, strata, statistic, shift):
    pooled = [value - shift for value in x] + list(y)
    pooled = midranks(pooled) if statistic == "rank" else pooled
    location, everyone = LOCATIONS.get(statistic, mean), range(len(pooled))
    codes = sorted(strata[: len(x)])
    resampled = [
        location([pooled[i] for i in first])
        - location([pooled[i] for i in everyone if i not in first])
        for first in itertools.combinations(everyone, len(x))
        if sorted(strata[i] for i in first) == codes
    ]
    return mean([value >= resampled[0] for value in resampled])


def is_lower_end(end, pvalue, level):
    """Whether the test rejects just under `end`, and not just over it."""
    if end == -math.inf:
        return pvalue(-(10**6)) > level
    end, hair = Fraction(end), Fraction(1, 10**9)
    return pvalue(end - hair) <= level < pvalue(end + hair)


def subsets(values):
    sizes = range(1, len(values) + 1)
    return [subset for size in sizes for subset in itertools.combinations(values, size)]


def huber(values, corner):
    """The middle of the roots of a piecewise linear function."""

    def pull(at):
        return sum(max(-corner, min(corner, v - at)) for v in values)

    knots = sorted({v + side for v in values for side in (-corner, corner)})
    roots = [knot for knot in knots if pull(knot) == 0]
    for a, b in itertools.pairwise(knots):
        if pull(a) > 0 > pull(b):
            roots.append(a + (b - a) * pull(a) / (pull(a) - pull(b)))
    return (min(roots) + max(roots)) / 2


def biweight(values, reach):
    """Reweighted means, from the median until they settle."""
    at = float(median([Fraction(v) for v in values]))
    for _ in range(100_000):
        weights = [max(0.0, 1 - ((v - at) / reach) ** 2) ** 2 for v in values]
        step = sum(w * (v - at) for w, v in zip(weights, values, strict=True)) / (sum(weights) or 1)
        if abs(step) < 1e-13 * reach:
            break
        at += step
    return at
