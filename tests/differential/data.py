"""Generated data: the rational numbers that are meant, and the floats that a user would hold."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

EPSILON = 2.0**-52
SHAPES = ("distinct", "ties", "zeros", "two values", "outlier", "real", "tied real", "constant")
_SHARES = (0.2, 0.25, 0.13, 0.07, 0.12, 0.1, 0.1, 0.03)


class Dress(NamedTuple):
    """k is typed as the decimal offset + k * step, then multiplied and divided as a float."""

    name: str
    step: Fraction = Fraction(1, 10)
    offset: int = 0
    times: str = "1"
    over: int = 1

    @property
    def unit(self):
        return self.step * Fraction(self.times) / self.over

    @property
    def extreme(self):
        """Whether the square of a value leaves the range of floats."""
        return not 1e-100 < self.unit < 1e100

    @property
    def typed(self):
        return (self.times, self.over) == ("1", 1)

    @property
    def noise(self):
        """The rounding error of the floats, in steps."""
        return EPSILON * float(self.offset / self.step)

    def meant(self, base):
        return [(self.offset / self.step + k) * self.unit for k in base]

    def given(self, base):
        typed = np.array([float(self.offset + k * self.step) for k in base])
        return typed * float(self.times) / self.over


WHOLE = Dress("whole", Fraction(1))
DRESSES = (
    WHOLE,
    Dress("decimals"),
    Dress("+ 100", offset=100),
    Dress("+ 1e6", offset=10**6),
    Dress("+ 1e9", offset=10**9),
    Dress("x 2.54", times="2.54"),
    Dress("/ 3", over=3),
    Dress("x 0.1", times="0.1"),
    Dress("x 1e-200", times="1e-200"),
    Dress("x 1e200", times="1e200"),
    Dress("/ 3 x 1e-200", times="1e-200", over=3),
    Dress("/ 3 x 1e200", times="1e200", over=3),
    Dress("+ 100, x 2.54", offset=100, times="2.54"),
    Dress("+ 100, / 3", offset=100, over=3),
    Dress("+ 1e6, / 3", offset=10**6, over=3),
)


class Draw:
    """The random choices of one case, which share a shape and a dress."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.shape = str(self.rng.choice(SHAPES, p=_SHARES))
        self.dress = self.pick(DRESSES)
        # Digits that an offset pushes out of a float are not there to be found.
        while self.real and self.dress.offset > 100:
            self.dress = self.pick(DRESSES)

    @property
    def real(self):
        return "real" in self.shape

    def pick(self, choices):
        choices = list(choices)
        return choices[self.rng.integers(len(choices))]

    def chance(self, share):
        return self.rng.random() < share

    def between(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def numbers(self, n):
        rng = self.rng
        if self.real:
            values = rng.normal(2, 10, n)
            return [*map(Fraction, values if self.shape == "real" else rng.choice(values[:4], n))]
        pools = {
            "distinct": np.arange(-4 * n, 6 * n),
            "zeros": [0, 0, 0, 0, -1, 1, 2, -3, 5],
            "two values": [-2, 5],
            "constant": [self.pick([0, 7])],
        }
        pool = pools.get(self.shape, np.arange(-3, 7))
        values = rng.choice(pool, n, replace=self.shape != "distinct").tolist()
        if self.shape == "outlier":
            values[rng.integers(n)] = self.pick([1000, -10_007, 1_000_003])
        return [*map(Fraction, values)]

    def samples(self, sizes):
        values = iter(self.numbers(sum(sizes)))
        return [[next(values) for _ in range(size)] for size in sizes]

    def strata(self, n):
        """Up to three strata, and often another with one member."""
        labels = self.rng.integers(self.between(1, 3), size=n)
        if self.chance(0.5):
            labels[self.rng.integers(n)] = 9
        return labels

    def sides(self):
        sides = [("less", "double"), ("greater", "double")]
        sides += [("two-sided", "double"), ("two-sided", "absolute")]
        return dict(zip(("alternative", "two_sided"), self.pick(sides), strict=True))

    def seed(self):
        return self.between(0, 10**6)
