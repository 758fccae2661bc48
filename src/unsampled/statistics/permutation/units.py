"""From the units in which an engine works to those in which a statistic is reported.

Engines work on a sum, or on a bounded ratio, where rounding errors have one size everywhere. The
statistic that people know, such as t or F, is an increasing function of that.
"""

from typing import NamedTuple

import numpy as np

from unsampled.arrays import EPSILON, Floats


class Curve(NamedTuple):
    """factor * v**power, where v is u / sqrt(1 - u²) if `studentised` and u otherwise."""

    factor: float
    power: int
    studentised: bool


class Units(NamedTuple):
    """w becomes u = shift + scale * w, then |u| if `folded`, then a point of the curve."""

    scale: float = 1.0
    shift: float = 0.0
    folded: bool = False
    curve: Curve | None = None

    def shown(self, working: Floats, tolerance: float) -> Floats:
        """Values within `tolerance` of leaving no residual spread are infinite."""
        u = self.shift + self.scale * working
        if self.folded:
            u = np.abs(u)
        if self.curve is None:
            return u
        if self.curve.studentised:
            gap = 1 - np.abs(u)
            rest = np.where(gap > self.blur(tolerance), gap * (2 - gap), 0.0)
            with np.errstate(divide="ignore"):
                u = u / np.sqrt(rest)
        return self.curve.factor * u**self.curve.power

    def off_curve(self, shown: Floats) -> Floats:
        """The u behind each reported value."""
        if self.curve is None:
            return shown
        with np.errstate(over="ignore"):
            v = np.sign(shown) * np.abs(shown / self.curve.factor) ** (1 / self.curve.power)
        return np.sin(np.arctan(v)) if self.curve.studentised else v

    def blur(self, tolerance: float) -> float:
        """The error in u, for a working value known within `tolerance`."""
        return self.scale * tolerance + 16 * EPSILON * (1 + abs(self.shift))
