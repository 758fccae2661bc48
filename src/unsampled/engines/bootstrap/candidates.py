"""The engines that can deliver the bootstrap law of each component of a statistic."""

from collections.abc import Callable
from functools import partial

from unsampled.engines.bootstrap import sources
from unsampled.engines.bootstrap.shortcuts import shortcut_candidates
from unsampled.engines.bootstrap.tiles import Tiling
from unsampled.engines.distribution import Distribution
from unsampled.engines.law import all_values, is_stored, law_of, memory_for
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.source import Source
from unsampled.engines.stored import Stored
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner
from unsampled.statistics.bootstrap.base import Statistic
from unsampled.statistics.bootstrap.called import Called
from unsampled.statistics.bootstrap.studentized import Studentized

Laws = list[Distribution]
_MakeSource = Callable[[Statistic, int | slice, Runner], Source]

RANK_LIMIT = 2**62
_ONE_PASS_LIMIT = 10**8  # beyond it, quantiles take a second pass
_STORED_NUMBERS = 1 << 24


def bootstrap_candidates(statistic: Statistic, run: Run) -> list[Candidate[Laws]]:
    draws = run.n_resamples
    drawn = _candidate(
        statistic,
        "sample",
        draws,
        sources.draw_nanoseconds(statistic),
        lambda part, index, runner: sources.sampled(part, index, draws, runner.seed),
    )
    named = [] if isinstance(statistic, Studentized) else _only_by_name(statistic, run)
    return [enumeration(statistic), *shortcut_candidates(statistic), drawn, *named]


def _only_by_name(statistic: Statistic, run: Run) -> list[Candidate[Laws]]:
    """The engines that "auto" never picks, and need not load."""
    if run.engine == "walk":
        from unsampled.engines.walk.bootstrap import walk_candidate

        return [walk_candidate(statistic, run)]
    if run.engine == "spaced":
        from unsampled.engines.bootstrap.spaced import spaced_candidate

        return [spaced_candidate(statistic, run)]
    return []


def enumeration(statistic: Statistic) -> Candidate[Laws]:
    if isinstance(statistic, Called) and not statistic.symmetric:
        count, each = sources.ordered_count(statistic), sources.draw_nanoseconds(statistic)
        return _candidate(
            statistic,
            "enumerate",
            count,
            each,
            lambda _, index, runner: sources.in_every_order(statistic, index),
        )
    count = statistic.cells.count
    each = pass_nanoseconds(statistic)
    return _candidate(
        statistic, "enumerate", count, each, lambda part, index, _: sources.Enumerated(part, index)
    )


def pass_nanoseconds(statistic: Statistic) -> float:
    """The cost of a resample in one pass over them all."""
    if statistic.cells.count > RANK_LIMIT:  # not worth laying out
        return statistic.nanoseconds + 1.0
    return Tiling(statistic).nanoseconds


def _candidate(
    statistic: Statistic, engine: str, count: int, nanoseconds: float, make: _MakeSource
) -> Candidate[Laws]:
    components = len(statistic.components)
    together = is_stored(count, nanoseconds) and count * components <= _STORED_NUMBERS
    passes = 1.0
    if not together:
        shares = [
            statistic.part(i)[0].nanoseconds / statistic.nanoseconds for i in range(components)
        ]
        passes = sum(shares) * (1 if count < _ONE_PASS_LIMIT else 2)
    memory = memory_for(count, nanoseconds) * (components if is_stored(count, nanoseconds) else 1)
    plan = Plan(
        engine,
        engine != "sample",
        count,
        seconds_for(count, nanoseconds * passes * statistic.heaviness),
        memory,
    )
    return Candidate(plan, partial(_together if together else _apart, statistic, make))


def _together(statistic: Statistic, make: _MakeSource, runner: Runner) -> Laws:
    source, width = make(statistic, slice(None), runner), len(statistic.components)
    values, weights = all_values(source, runner, key=type(statistic).__name__)
    each = None if source.sampled else weights[::width]
    return [
        Stored(values[i::width], each, tolerance=c.tolerance, sampled=source.sampled)
        for i, c in enumerate(statistic.components)
    ]


def _apart(statistic: Statistic, make: _MakeSource, runner: Runner) -> Laws:
    return [
        law_of(
            make(*statistic.part(index), runner),
            runner,
            tolerance=component.tolerance,
            key=(type(statistic).__name__, index),
        )
        for index, component in enumerate(statistic.components)
    ]
