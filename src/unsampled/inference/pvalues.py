"""Read a p-value off a distribution: the conventions that all tests share."""

import math
from typing import NamedTuple

from unsampled.engines.distribution import Distribution, Tails

TWO_SIDED = ("double", "absolute")
_LEAST_FLOAT = 5e-324
_UNDERFLOW = 1e-290


class PValue(NamedTuple):
    """Named as the fields of a test's result, so that `**p._asdict()` fills them."""

    pvalue: float
    mid_pvalue: float
    log_pvalue: float
    mc_error: float


def p_value(
    law: Distribution,
    observed: float,
    alternative: str,
    two_sided: str = "double",
    *,
    centre: float | None = None,
) -> PValue:
    """The tail at `observed`, ties included; (b + 1) / (B + 1) if the law was sampled.

    `centre` is the null mean for the "absolute" rule. Pass it where it is known exactly.
    """
    points = [observed]
    if alternative == "two-sided" and two_sided == "absolute":
        centre = law.mean() if centre is None else centre
        points = sorted([observed, 2 * centre - observed])
        if points[1] - points[0] <= 2 * law.tolerance:
            points = [observed, observed]
    tails = law.tails(points)
    factor = 1.0
    if alternative == "two-sided" and len(points) == 1:
        factor, alternative = 2.0, "less" if tails[0].below < tails[0].above else "greater"
    beyond, tied = (sum(masses) for masses in _extreme(tails, points, alternative))
    error = 0.0
    if (draws := law.draws) is not None:
        beyond, tied = round(beyond * draws) / (draws + 1), (round(tied * draws) + 1) / (draws + 1)
        # Kept off 0 and 1, where the binomial formula would claim no error at all.
        share = min(beyond + tied, (draws + 0.5) / (draws + 1))
        error = factor * math.sqrt(share * (1 - share) / draws)
    pvalue, mid_pvalue = min(1.0, factor * (beyond + tied)), min(1.0, factor * (beyond + tied / 2))
    if pvalue > _UNDERFLOW:
        return PValue(pvalue, mid_pvalue, math.log(pvalue), error)
    log_tails = law.log_tails(points)
    if factor == 2:
        alternative = "less" if log_tails[0].below < log_tails[0].above else "greater"
    log_beyond, log_tied = _extreme(log_tails, points, alternative)
    log_pvalue = math.log(factor) + _log_sum(log_beyond + log_tied)
    log_mid = math.log(factor) + _log_sum(log_beyond + [t - math.log(2) for t in log_tied])
    pvalue, mid_pvalue = (max(math.exp(log), _LEAST_FLOAT) for log in (log_pvalue, log_mid))
    return PValue(pvalue, mid_pvalue, log_pvalue, error)


def _extreme(
    tails: list[Tails], points: list[float], alternative: str
) -> tuple[list[float], list[float]]:
    """The masses more extreme than the observed value, and those tied with it."""
    if alternative == "less":
        return [tails[0].below], [tails[0].tied]
    if alternative == "greater":
        return [tails[0].above], [tails[0].tied]
    low, high = tails
    return [low.below, high.above], [low.tied] if points[0] == points[1] else [low.tied, high.tied]


def _log_sum(logs: list[float]) -> float:
    top = max(logs)
    return top if math.isinf(top) else top + math.log(sum(math.exp(log - top) for log in logs))
