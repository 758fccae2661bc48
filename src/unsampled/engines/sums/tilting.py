"""Exponential tilts of a random subset, which make a far sum the typical one.

Taking each score independently, with log odds `constant + tilt * score`, weights every subset of
one size by exp(tilt * sum). The constant is free, and is set to make the wanted size typical.
"""

import math

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import kernel

#: Up to here, fixing the size moves the mean enough to be worth working out.
FEW_SCORES = 200


def chances(log_odds: Floats) -> tuple[Floats, Floats]:
    """The chances of taking and of leaving each score, each with its own digits."""
    return np.exp(-np.logaddexp(0, -log_odds)), np.exp(-np.logaddexp(0, log_odds))


@kernel
def log_odds_for_size(scores: Ints, size: int, tilt: float) -> Floats:
    """Log odds under which `size` of the sorted scores are taken on average, 0 < size < n."""
    count = len(scores)
    inner = count - size if tilt > 0 else size
    odds = np.empty(count)
    for i in range(count):
        odds[i] = tilt * ((scores[i] - scores[inner]) + (scores[i] - scores[inner - 1])) / 2
    # With these odds, the wanted number are over zero and the rest under it.
    high = math.log(count) + 8.0
    low, constant = -high, math.log(size / (count - size))
    for _ in range(60):
        expected = slope = 0.0
        for i in range(count):
            chance = 1 / (1 + math.exp(-odds[i] - constant))
            expected, slope = expected + chance, slope + chance * (1 - chance)
        if abs(expected - size) < 1e-3:
            break
        low, high = (constant, high) if expected < size else (low, constant)
        constant += (size - expected) / slope
        if not low < constant < high:
            constant = (low + high) / 2
    for i in range(count):
        odds[i] += constant
    return odds


@kernel
def mean_given_size(scores: Ints, size: int, taken: Floats, left: Floats) -> float:
    """The mean sum, given that exactly `size` scores are taken."""
    mass, moment = np.zeros(size + 1), np.zeros(size + 1)
    mass[0] = 1.0
    for i in range(len(scores)):
        for c in range(size, 0, -1):
            moment[c] = left[i] * moment[c] + taken[i] * (moment[c - 1] + scores[i] * mass[c - 1])
            mass[c] = left[i] * mass[c] + taken[i] * mass[c - 1]
        mass[0] *= left[i]
    mean: float = moment[size] / mass[size]
    return mean
