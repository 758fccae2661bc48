"""The statistics that are one weighted sum of scores, which every engine can take."""

from fractions import Fraction

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import summing_kernel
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
    return _sum_error(scores.values, scores.noise, drift(len(scores.values)))


@summing_kernel
def _sum_error(values: Floats, noise: Floats, share: float) -> float:
    error = 0.0
    for i in range(len(values)):
        error += noise[i] + share * abs(values[i])
    return error


@summing_kernel
def totals_by_label(values: Floats, labels: Ints) -> tuple[float, float, int]:
    """The sums of the values labelled 0 and 1, and the number of the latter."""
    zeros = ones = 0.0
    count = 0
    for i in range(len(values)):
        zeros += 0.0 if labels[i] else values[i]
        ones += values[i] if labels[i] else 0.0
        count += labels[i]
    return zeros, ones, count


def group_total(
    design: Design, scores: Scores, *, value: float, units: Units, one_tailed: bool = False
) -> Prepared:
    """A statistic that `units` make of the total score of those labelled 1."""
    values = scores.values
    rest, observed, taken = totals_by_label(values, design.labels)
    total = rest + observed
    # The centre is rounded once, so that a mirror image that is a whole number comes out as one.
    if not design.stratified:
        strata = [(values, taken)]
        centre = (int(total) if scores.whole else total) * taken / len(values)
    else:
        strata = [(values[m], int(np.count_nonzero(design.labels[m]))) for m in design.strata()]
        centre = float(sum(Fraction(part.sum()) * k / len(part) for part, k in strata))
    straight = units.curve is None or units.folded or design.balanced
    return Prepared(
        design=design,
        evaluator=sum_stepper(values, scores.whole),
        value=value,
        observed=observed,
        tolerance=0.0 if scores.whole else sum_error(scores),
        units=units,
        log_extremes=design.log_extreme_shares(values),
        one_tailed=one_tailed,
        centre=centre if straight else None,
        mirror=(total, -1.0) if design.balanced else None,
        form=SubsetSum(strata, scores.whole),
    )
