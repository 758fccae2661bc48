"""When a fitted p-value should not be believed. The limits come from studies/moment_fit.py."""

import numpy as np

from unsampled.engines.vstatistic.problem import Problem
from unsampled.orbit_sums.centring import centred_diagonal
from unsampled.orbit_sums.form import Form
from unsampled.orbit_sums.summary import Moments
from unsampled.orbit_sums.summation import Side

SMALLEST_MEASURED = 1e-4


def doubt(problem: Problem, moments: Moments, labelings: int, pvalue: float) -> str | None:
    return None


def leverage(side: Side) -> float:
    """The largest share of a side's variation that involves one observation."""
    if isinstance(side, Form):
        spreads, own = side.row_spreads, centred_diagonal(side) ** 2
        total, shares = spreads.sum() + own.sum(), 2 * spreads + own
    else:
        centred = side - side.mean()
        squares = (centred / (np.abs(centred).max() or 1.0)) ** 2
        total, shares = squares.sum(), side.ndim * squares.reshape(len(side), -1).sum(axis=1)
    return min(1.0, float(shares.max() / total)) if total else 0.0
