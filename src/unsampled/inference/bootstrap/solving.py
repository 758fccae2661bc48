"""Choose the engines for a bootstrap problem and run them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from unsampled.engines.bootstrap.candidates import Laws, bootstrap_candidates
from unsampled.engines.bootstrap.double import calibration_candidates
from unsampled.engines.bootstrap.sources import depends_on_order
from unsampled.engines.distribution import Distribution
from unsampled.engines.plan import Candidate, Plan, choose
from unsampled.engines.stored import NowhereDefinedError
from unsampled.errors import InputError
from unsampled.inference.bootstrap.intervals import TWO_LEVEL
from unsampled.inference.bootstrap.problem import Problem
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner
from unsampled.statistics.bootstrap.studentized import Studentized


class Solution(NamedTuple):
    """For each component, its law and the second law that the interval's method needs."""

    laws: Laws
    seconds: Sequence[Distribution | None]


def solve(
    problem: Problem, method: str, run: Run, asked: tuple[float, str]
) -> tuple[Plan, Solution, Runner]:
    """`asked` is the confidence level and the alternative, which a checkpoint must match."""
    statistic = problem.statistic
    problem.estimate  # noqa: B018 - an undefined estimate is refused before any work
    firsts = bootstrap_candidates(statistic, run)
    if method in TWO_LEVEL:
        candidates = [
            Candidate(_sum(first.plan, second.plan), partial(_both, first, second))
            for second in second_candidates(problem, method, run)
            for first in firsts
            if first.plan.exact == second.plan.exact
        ]
    else:
        candidates = [Candidate(first.plan, partial(_both, first, None)) for first in firsts]
    chosen = choose(candidates, run)
    runner = Runner(run, problem.identity(method, *asked))
    return chosen.plan, chosen.build(runner), runner


def second_candidates(problem: Problem, method: str, run: Run) -> list[Candidate[Laws]]:
    require_symmetric(problem, f"The {method} interval")
    if method == "calibrated":
        return calibration_candidates(problem.statistic, run)
    return bootstrap_candidates(Studentized(problem.statistic), run)


def second_laws(
    candidate: Candidate[Laws] | None, components: int, runner: Runner
) -> Sequence[Distribution | None]:
    try:
        return [None] * components if candidate is None else candidate.build(runner)
    except NowhereDefinedError:
        return [None] * components


def require_symmetric(problem: Problem, what: str) -> None:
    if depends_on_order(problem.statistic):
        raise InputError(f"{what} needs a statistic that does not depend on the order of the rows.")


def _both(first: Candidate[Laws], second: Candidate[Laws] | None, runner: Runner) -> Solution:
    laws = first.build(runner)
    return Solution(laws, second_laws(second, len(laws), runner))


def _sum(first: Plan, second: Plan) -> Plan:
    seconds, memory = first.seconds + second.seconds, first.memory + second.memory
    named = second if second.exact else first  # a second law that is not exact is sampled plainly
    return Plan(named.engine, named.exact, named.n_resamples, seconds, memory)
