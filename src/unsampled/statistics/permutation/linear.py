"""The statistics that are one weighted sum of scores, which every engine can take."""

import math
from fractions import Fraction

import numpy as np

from unsampled.arrays import Floats
from unsampled.spaces.tours.design import Design
from unsampled.statistics.permutation.prepared import Prepared, SubsetSum
from unsampled.statistics.permutation.scores import Scores
from unsampled.statistics.permutation.stepping import Stepper, drift
from unsampled.statistics.permutation.sum_rules import weighted_sum
from unsampled.statistics.permutation.units import Units

_LABEL_ONE = np.array([0.0, 1.0])


def sum_stepper(values: Floats, exact: bool, weights: Floats = _LABEL_ONE) -> Stepper:
    return Stepper(weighted_sum, values, weights, exact, costs=(1.5, 0.5))


def sum_error(scores: Scores) -> float:
    """How far apart two equal sums of scores, taken in floating point, can come out."""
    return float(scores.noise.sum() + drift(len(scores.values)) * np.abs(scores.values).sum())


def group_total(
    design: Design, scores: Scores, *, value: float, units: Units, one_tailed: bool = False
) -> Prepared:
    """A statistic that `units` make of the total score of those labelled 1."""
    values = scores.values
    if len(design.bounds) == 2:
        strata = [(values, int(np.count_nonzero(design.labels)))]
    else:
        strata = [(values[m], int(np.count_nonzero(design.labels[m]))) for m in design.strata()]
    totals = [float(part.sum()) for part, _ in strata]
    if len(strata) == 1:
        centre = int(totals[0]) * strata[0][1] if scores.whole else totals[0] * strata[0][1]
        centre /= len(values)
    else:  # rounded once, so that a mirror image that is a whole number comes out as one
        parts = zip(totals, strata, strict=True)
        centre = float(sum(Fraction(total) * k / len(part) for total, (part, k) in parts))
    straight = units.curve is None or units.folded or design.balanced
    return Prepared(
        design=design,
        evaluator=sum_stepper(values, scores.whole),
        value=value,
        observed=float(values.dot(design.labels)),
        tolerance=0.0 if scores.whole else sum_error(scores),
        units=units,
        log_extremes=design.log_extreme_shares(values),
        one_tailed=one_tailed,
        centre=centre if straight else None,
        mirror=(math.fsum(totals), -1.0) if design.balanced else None,
        form=SubsetSum(strata, scores.whole),
    )
