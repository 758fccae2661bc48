"""Enumerate or sample a restricted space, so that the data are exchangeable with the resamples.

Under truncation, every admissible arrangement of the data has the same admissible set, and the
null hypothesis makes the observed one a uniform draw from it. Comparing with the set is valid.

A time window is centred on the observed order instead, which makes that order special. The cure
(Ramdas, Barber, Candès and Tibshirani) is to draw one admissible s0 and take x[argsort(s0)] as the
centre, from which the data are one draw among the others. The p-value then depends on s0 even if
all else is enumerated, so a recentred answer is never called exact.

Where a Markov chain makes the draws, each sets out from one hub, itself one draw away from the
data (Besag and Clifford). That is valid however slowly the chain mixes.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.distribution import Distribution
from unsampled.engines.law import law_of, memory_for
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.source import DrawnSource, RankedSource
from unsampled.errors import InputError, OutOfReachError
from unsampled.runtime.options import Run
from unsampled.runtime.random import Stream, stream
from unsampled.runtime.runner import Runner
from unsampled.spaces.restricted import RestrictedPermutations, counting
from unsampled.spaces.restricted.sampling import Assignment, Sampler

Evaluate = Callable[[Ints], Floats]
RandomEvaluate = Callable[[Ints, Stream], Floats]

_CELLS_A_BATCH = 1 << 17
# "auto" does not count a space whose bound is this far past anything that it would enumerate.
_LOG_BOUND_WORTH_COUNTING = 30.0
_SLOW_DRAW_NANOSECONDS = 5e8  # slower draws stay on the main thread, where Ctrl-C reaches them
_HUB, _CENTRE = -1, -2  # streams that no shard uses


def restricted_candidates(
    space: RestrictedPermutations,
    evaluate: Evaluate,
    nanoseconds: float,
    run: Run,
    *,
    tolerance: float = 0.0,
    threads: bool = True,
    keep_infinite: bool = False,
) -> list[Candidate[Distribution]]:
    """The ways to the law of `evaluate`, which takes permutations p and scores the data x[p].

    `nanoseconds` is its cost for one. A result should carry `restricted_notes`, and the runner's
    seed whenever its plan is not exact.
    """
    _check(space)
    if space.recentre and run.engine == "exact":
        raise InputError(
            "A recentred test has no exact answer, because its centre is drawn at random. Use "
            "engine='sample', or engine='enumerate' to cover every permutation about one centre, "
            "or make the space with recentre=False for the plain test, which need not hold its "
            "level."
        )
    law = partial(law_of, tolerance=tolerance, keep_infinite=keep_infinite)
    sampling = sampling_candidate(
        space,
        partial(_without_stream, evaluate),
        nanoseconds,
        run,
        tolerance=tolerance,
        threads=threads,
        keep_infinite=keep_infinite,
    )
    count = _count_if_wanted(space, run)
    if count is None:
        return [sampling]
    each = nanoseconds + counting.NANOSECONDS_A_ROW * space.n

    def build(runner: Runner) -> Distribution:
        centre = None
        if space.recentre:
            rank = int(np.random.default_rng(stream(runner.seed, _CENTRE)).integers(count))
            centre = np.argsort(space.enumerate(rank, rank + 1)[0])
        values = partial(_enumerated, space._tally.ranking, centre, evaluate)
        return law(RankedSource(values, count, each, threads=threads, block=_batch(space)), runner)

    seconds, memory = seconds_for(count, each), memory_for(count, each)
    listing = Candidate(Plan("enumerate", not space.recentre, count, seconds, memory), build)
    return [listing, sampling]


def sampling_candidate(
    space: RestrictedPermutations,
    evaluate: RandomEvaluate,
    nanoseconds: float,
    run: Run,
    *,
    tolerance: float,
    threads: bool,
    keep_infinite: bool = False,
) -> Candidate[Distribution]:
    """Sampling alone, for an `evaluate` that may use the random stream it is also given."""
    _check(space)
    draws, assignment = run.n_resamples, _assignment(space, run.n_resamples)
    each = nanoseconds + assignment.nanoseconds
    threads &= assignment.nanoseconds < _SLOW_DRAW_NANOSECONDS

    def build(runner: Runner) -> Distribution:
        sampler = space._workshop.sampler(assignment, stream(runner.seed, _HUB), serial=False)
        centre = None
        if space.recentre:
            centre = np.argsort(sampler.draw(stream(runner.seed, _CENTRE), 1)[0])
        values = partial(_drawn, sampler, centre, evaluate)
        source = DrawnSource(values, draws, each, runner.seed, threads=threads, block=_batch(space))
        return law_of(source, runner, tolerance=tolerance, keep_infinite=keep_infinite)

    seconds = assignment.set_up_seconds + seconds_for(draws, each)
    return Candidate(Plan("sample", False, draws, seconds, memory_for(draws, each)), build)


def restricted_notes(space: RestrictedPermutations, plan: Plan) -> tuple[str, ...]:
    """What the reader of a p-value should know of how these candidates reached it."""
    notes = []
    if space.recentre:
        notes.append(
            "The permutations were recentred on one random draw, which keeps the test's level. "
            "The p-value varies with that draw, beyond its Monte Carlo error: fix the seed in "
            "advance."
        )
    if plan.engine == "sample" and "chain" in _assignment(space, plan.n_resamples).blocks:
        notes.append(
            "The draws come from a Markov chain and are not independent. The p-value is valid "
            "all the same (Besag and Clifford's construction)."
        )
    return tuple(notes)


def _check(space: object) -> None:
    if not isinstance(space, RestrictedPermutations):
        raise InputError(
            f"allowed must be a RestrictedPermutations, not {type(space).__name__}. "
            "Make one from a 0/1 matrix with RestrictedPermutations(matrix)."
        )
    if not np.array_equal(space._pattern.partners, space._pattern.rows):
        raise InputError(
            "The data as observed must be one of the allowed permutations, but the matrix has a "
            "zero on its diagonal."
        )


def _count_if_wanted(space: RestrictedPermutations, run: Run) -> int | None:
    if run.engine in ("exact", "enumerate"):
        try:
            return space.count()
        except OutOfReachError:
            raise OutOfReachError(
                "An exact answer is out of reach: the admissible permutations are too many even "
                "to count. Use engine='sample'."
            ) from None
    if run.engine == "sample" or (space.recentre and run.engine == "auto"):
        return None
    try:
        return space.count() if space.log_bound() < _LOG_BOUND_WORTH_COUNTING else None
    except OutOfReachError:
        return None


def _assignment(space: RestrictedPermutations, draws: int) -> Assignment:
    return space._workshop.assign("auto", draws, batches=draws)


def _batch(space: RestrictedPermutations) -> int:
    return max(8, _CELLS_A_BATCH // space.n)


def _without_stream(evaluate: Evaluate, permutations: Ints, state: Stream) -> Floats:
    return evaluate(permutations)


def _enumerated(
    ranking: counting.Ranking, centre: Ints | None, evaluate: Evaluate, start: int, stop: int
) -> Floats:
    permutations = ranking.unrank(start, stop)
    return evaluate(permutations if centre is None else centre[permutations])


def _drawn(
    sampler: Sampler, centre: Ints | None, evaluate: RandomEvaluate, state: Stream, size: int
) -> Floats:
    permutations = sampler.draw(state, size)
    return evaluate(permutations if centre is None else centre[permutations], state)
