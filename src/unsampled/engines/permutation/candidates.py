"""The one list of the engines that can find the law of a prepared statistic."""

import math
from functools import partial

import numpy as np

from unsampled.engines.distribution import Distribution
from unsampled.engines.law import gathered, is_stored, law_of, memory_for
from unsampled.engines.permutation.sources import SET_UP_SECONDS, visiting_candidates
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.source import Source
from unsampled.engines.stored import Stored
from unsampled.engines.sums import signed_sum_candidates, subset_sum_candidates
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner
from unsampled.statistics.permutation.prepared import Concordance, Prepared, SignedSum, SubsetSum

_LARGEST_FACTORIAL = 170  # that a float holds


def permutation_candidates(prepared: Prepared, run: Run) -> list[Candidate[Distribution]]:
    """Their laws are in the statistic's working units."""
    found = [] if run.engine == "sample" else _without_visiting(prepared, run)
    if run.engine == "auto" and any(each.plan.seconds < SET_UP_SECONDS for each in found):
        return found  # a visit could not be chosen, and planning it would slow a small test
    read = partial(_law_of_equals, prepared.tolerance)
    design, evaluator = prepared.design, prepared.evaluator
    return visiting_candidates(design, evaluator, prepared.mirror, run, read, memory_for) + found


def _without_visiting(prepared: Prepared, run: Run) -> list[Candidate[Distribution]]:
    tolerance = prepared.tolerance
    match prepared.form:
        case SignedSum(scores, whole):
            return signed_sum_candidates(scores, whole=whole, tolerance=tolerance)
        case SubsetSum(strata, whole):
            every = run.engine == "convolve"
            return subset_sum_candidates(strata, whole=whole, tolerance=tolerance, every=every)
        case Concordance(n) if n <= _LARGEST_FACTORIAL:
            seconds = seconds_for(n**4 / 8, 0.3) + seconds_for(n, 3e3)
            plan = Plan("convolve", True, math.factorial(n), seconds, 32 * n * n)
            return [Candidate(plan, partial(_concordance_law, n))]
    return []


def _law_of_equals(tolerance: float, source: Source, runner: Runner) -> Distribution:
    """As `law_of`, without weights to store: these resamples are equally likely."""
    if not is_stored(source.count, source.nanoseconds):
        return law_of(source, runner, tolerance=tolerance, keep_infinite=True)
    values = gathered(source, runner)
    return Stored(values, tolerance=tolerance, sampled=source.sampled, keep_infinite=True)


def _concordance_law(n: int, runner: Runner) -> Distribution:
    """The j-th value lies under 0, ..., j - 1 earlier ones, whatever their order (Kendall)."""
    counts = np.ones(1)
    for j in range(2, n + 1):
        counts = np.convolve(counts, np.ones(j))
    return Stored(np.arange(1.0 - len(counts), len(counts), 2), counts)
