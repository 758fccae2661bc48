"""A p-value read off a fitted curve: kept within what is certain, and doubted where it must be."""

import math
from typing import NamedTuple

from unsampled.engines.vstatistic.curve import Curve, tail_bound
from unsampled.engines.vstatistic.problem import Problem
from unsampled.engines.vstatistic.trust import SMALLEST_MEASURED, doubt
from unsampled.errors import warn
from unsampled.inference.pvalues import PValue, p_value

_ADVICE = 'Quote the bound, or use engine="sample".'


class Fitted(NamedTuple):
    p: PValue
    bound: float
    notes: tuple[str, ...]


def fitted_p_value(
    curve: Curve, problem: Problem, labelings: int, alternative: str, two_sided: str
) -> Fitted:
    moments = curve.moments
    z = -moments.mean / moments.std
    bound = _bound(z, moments.skewness, moments.kurtosis, alternative, two_sided)
    p = p_value(curve, 0.0, alternative, two_sided)
    floor = max(1 / labelings, 1e-300)  # the observed labeling is always in the tail
    pvalue, mid_pvalue = (min(max(x, floor), bound) for x in (p.pvalue, p.mid_pvalue))
    past_end = not curve.shape.low < z < curve.shape.high
    if past_end and not math.isfinite(p.log_pvalue):
        pvalue = mid_pvalue = bound
        note = "The statistic lies past the end of the fitted curve, so the p-value is the bound."
    elif reason := doubt(problem, moments, labelings, pvalue):
        warn(note := f"The fitted p-value cannot be trusted: {reason}. {_ADVICE}")
    elif pvalue < SMALLEST_MEASURED:
        note = f"Below {SMALLEST_MEASURED:g} the fit is an extrapolation; only the bound is sure."
    else:
        note = ""
    return Fitted(PValue(pvalue, mid_pvalue, math.log(pvalue), 0.0), bound, (note,) if note else ())


def _bound(z: float, skewness: float, kurtosis: float, alternative: str, two_sided: str) -> float:
    upper, lower = tail_bound(z, skewness, kurtosis), tail_bound(-z, -skewness, kurtosis)
    if alternative != "two-sided":
        return upper if alternative == "greater" else lower
    if two_sided == "double":
        return min(1.0, 2 * min(upper, lower))
    return min(1.0, sum(tail_bound(abs(z), skew, kurtosis) for skew in (skewness, -skewness)))
