"""The three engines, priced for the planner."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from unsampled.engines.distribution import Distribution
from unsampled.engines.law import law_of, memory_for
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.stored import Stored
from unsampled.engines.vstatistic.curve import Curve
from unsampled.engines.vstatistic.enumeration import enumerated_source, enumeration_nanoseconds
from unsampled.engines.vstatistic.labelings import Labelings, labelings_of
from unsampled.engines.vstatistic.problem import Problem
from unsampled.engines.vstatistic.sampling import sampled_source, sampling_nanoseconds
from unsampled.engines.vstatistic.working import working_copy
from unsampled.errors import InputError
from unsampled.orbit_sums.dense import Dense
from unsampled.orbit_sums.outer import Outer
from unsampled.orbit_sums.request import check_cost
from unsampled.orbit_sums.sides import shape_of
from unsampled.orbit_sums.sparse import Sparse
from unsampled.orbit_sums.summary import Moments
from unsampled.orbit_sums.summation import cost_of, moments_of
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner

ORDER = 4
_MOST_INDICES = 3  # that have four moments within reach


class Null(NamedTuple):
    """The law of (T - observed T) / step, and how to get its exact mean and moments."""

    law: Distribution
    step: float
    mean: float | None
    moments: Callable[[], Moments] | None


def candidates(problem: Problem, run: Run, lattice: float = 0.0) -> list[Candidate[Null]]:
    """`lattice` is the gap between the values of T, where it is known to be even."""
    (n, d), labelings = shape_of(problem.w), labelings_of(problem)
    array_bytes = 8 * n**d

    def priced(engine: str, count: int, nanoseconds: float, arrays: int) -> Plan:
        memory = memory_for(count, nanoseconds) + arrays * array_bytes
        return Plan(engine, engine == "enumerate", count, seconds_for(count, nanoseconds), memory)

    enumerate_plan = priced("enumerate", labelings.count, enumeration_nanoseconds(problem), 4)
    sample_plan = priced("sample", run.n_resamples, sampling_nanoseconds(problem), _copies(problem))
    found = [
        Candidate(enumerate_plan, partial(_resampled, problem, labelings)),
        Candidate(sample_plan, partial(_resampled, problem, None)),
    ]
    # Pricing the contractions of a tensor is slow, so it waits until they may be wanted.
    wanted = d <= 2 or run.engine == "moments" or sample_plan.seconds > 1
    if _has_moments(problem) and wanted:
        cost = cost_of(problem.w, problem.h, ORDER)
        plan = Plan("moments", False, labelings.count, cost.seconds, cost.memory)
        found.append(Candidate(plan, partial(_fitted, problem, lattice)))
    return found


def _copies(problem: Problem) -> int:
    """The arrays of all entries that sampling holds."""
    if isinstance(problem.w, Dense | np.ndarray):
        return 3
    if isinstance(problem.w, Sparse):
        return isinstance(problem.h, Dense) + (not isinstance(problem.h, Outer))
    return 1


def _has_moments(problem: Problem) -> bool:
    return problem.strata is None and shape_of(problem.w)[1] <= _MOST_INDICES


def _resampled(problem: Problem, labelings: Labelings | None, runner: Runner) -> Null:
    copy, step, tolerance = working_copy(problem)
    if labelings is None:
        source = sampled_source(copy, runner.run.n_resamples, runner.seed)
    else:
        source = enumerated_source(copy, labelings)
    law = law_of(source, runner, tolerance=tolerance)
    later = partial(_moments_on_demand, copy, Run(workers=runner.run.workers, progress=False))
    mean = -copy.deviation if copy.strata is None else None
    return Null(law, step, mean, later if _has_moments(copy) else None)


def _fitted(problem: Problem, lattice: float, runner: Runner) -> Null:
    moments = _moments(problem, runner.run)
    law = Curve(moments, lattice) if moments.std else Stored(np.zeros(1))
    return Null(law, 1.0, law.mean(), partial(Moments, **vars(moments)))


def _moments_on_demand(problem: Problem, run: Run) -> Moments:
    check_cost(problem.w, problem.h, ORDER, bootstrap=False)  # no plan has priced these
    return _moments(problem, run)


def _moments(problem: Problem, run: Run) -> Moments:
    moments = moments_of(problem.w, problem.h, ORDER, run)
    if not (np.isnan(moments.skewness) or 0 < moments.std < np.inf):
        raise InputError("The statistic is past the range of a float. Rescale w or h.")
    return moments.rescaled(-problem.deviation, 1.0, moments.scale)
