"""Tests of a user's own statistic."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats, Ints
from unsampled.engines.law import gathered
from unsampled.engines.permutation.sources import visiting_candidates
from unsampled.engines.permutation.values import BYTES_A_VALUE
from unsampled.engines.plan import choose
from unsampled.engines.stored import Stored
from unsampled.errors import StatisticError
from unsampled.inference.citations import DIACONIS_HOLMES
from unsampled.inference.permutation.core import Solved, conclude, run_test
from unsampled.inference.permutation.question import Options, Question, within
from unsampled.inference.permutation.result import PermutationTestResult
from unsampled.inference.result import About
from unsampled.statistics.callables import Batched
from unsampled.statistics.effort import heaviness
from unsampled.statistics.permutation.custom import Custom
from unsampled.statistics.permutation.layouts import design_of, pool_of, with_first_sample_fixed
from unsampled.statistics.permutation.prepared import Prepared

NULLS = {
    "independent": "all the samples have the same distribution",
    "samples": "the values of each pair are exchangeable, or lone differences symmetric about 0",
    "pairings": "every pairing of the values is as likely as any other",
}
_FIXED_NOTE = (
    "The order of the pairs made no difference to the statistic in trials, so each pairing "
    "counts as one resample."
)


class OwnTest(NamedTuple):
    """The function's components, which share a design and an evaluator, and the question."""

    components: list[Prepared]
    custom: Custom
    question: Question


def prepare(
    samples: Sequence[NDArray[Any]],
    function: Batched,
    permutation_type: str,
    strata: Ints | None,
    options: Options,
    dropped: int,
    *,
    batch: int | None = None,
    may_reduce: bool = True,
) -> OwnTest:
    sizes = [len(sample) for sample in samples]
    pool = pool_of(samples, permutation_type)
    custom = Custom(function, pool, [0, *accumulate(sizes)], batch)
    unmoved = partial(custom.at, np.arange(len(pool))[np.newaxis])
    observed = unmoved()[0]
    if np.isnan(observed).any():
        place = f" (component {np.isnan(observed).argmax()})" if observed.ndim else ""
        raise StatisticError(f"The statistic {function.name!r} is NaN for the data{place}.")
    tolerances, design = custom.tolerance(observed), design_of(sizes, permutation_type, strata)
    smaller = None
    if options.run.engine != "sample":
        custom = replace(custom, heaviness=heaviness(unmoved))
        if permutation_type == "pairings" and may_reduce:
            smaller = with_first_sample_fixed(design, custom, strata, tolerances)
    design = smaller or design
    components = [
        Prepared(
            design=design,
            evaluator=custom,
            value=float(value),
            observed=float(value),
            tolerance=float(tolerance),
            log_extremes=(-design.log_size, -design.log_size),
        )
        for value, tolerance in zip(observed.ravel(), tolerances.ravel(), strict=True)
    ]
    about = About(
        title="Permutation test",
        statistic=function.name,
        sizes=tuple(sizes if permutation_type == "independent" else sizes[:1]),
        null=NULLS[permutation_type] + within(strata),
        citations=(DIACONIS_HOLMES,),
    )
    identity: dict[str, object] = {
        "data": (samples, strata),
        "statistic": function,
        "options": permutation_type,
    }
    notes = (_FIXED_NOTE,) if smaller else ()
    return OwnTest(components, custom, Question(about, options, identity, dropped, notes))


def run_function(
    samples: Sequence[Floats],
    statistic: Callable[..., Any],
    permutation_type: str,
    strata: Ints | None,
    options: Options,
    dropped: int,
) -> PermutationTestResult:
    """How the named tests take a function."""
    test = prepare(samples, Batched.of(statistic), permutation_type, strata, options, dropped)
    return run_test(only_component(test), test.question)


def only_component(test: OwnTest) -> Prepared:
    if len(test.components) > 1:
        raise StatisticError(
            f"The statistic {test.custom.function.name!r} must return one number here, but "
            f"returned {len(test.components)}."
        )
    return test.components[0]


def run_components(test: OwnTest) -> list[PermutationTestResult]:
    """One evaluation of each resample serves all the components, so all values are kept."""
    run, width = test.question.options.run, len(test.components)
    candidates = visiting_candidates(
        test.components[0].design,
        test.custom,
        None,
        run,
        gathered,
        lambda count, _: BYTES_A_VALUE * count * width,
    )
    chosen = choose(candidates, run)
    runner = test.question.runner()
    columns = chosen.build(runner).reshape(-1, width).T
    equal, results = np.ones(columns.shape[1]), []
    for prepared, values in zip(test.components, columns, strict=True):
        sampled = not chosen.plan.exact
        law = Stored(
            values, equal, tolerance=prepared.tolerance, sampled=sampled, keep_infinite=True
        )
        solved = Solved(law, chosen.plan, runner)
        results.append(
            conclude(prepared, test.question, solved, _find_values=partial(np.array, values))
        )
    return results


def run_restricted(test: OwnTest, space: Any, permutation_type: str) -> PermutationTestResult:
    """Over the permutations p that `space` allows: of the pooled rows, or of the first sample."""
    from unsampled.engines.restricted import restricted_candidates, restricted_notes

    prepared, custom, run = only_component(test), test.custom, test.question.options.run
    candidates = restricted_candidates(
        space,
        partial(with_the_rest_in_place, custom),
        custom.drawing_pace(prepared.design).nanoseconds,
        run,
        tolerance=prepared.tolerance,
        threads=False,
        keep_infinite=True,
    )
    chosen = choose(candidates, run)
    runner = test.question.runner(allowed=space)
    question = replace(
        test.question,
        about=replace(test.question.about, null="every allowed order is as likely as any other"),
        notes=restricted_notes(space, chosen.plan),
    )
    log_share = -math.log(chosen.plan.n_resamples + (chosen.plan.engine == "sample"))
    prepared = replace(prepared, log_extremes=(log_share, log_share))
    return conclude(prepared, question, Solved(chosen.build(runner), chosen.plan, runner))


def with_the_rest_in_place(custom: Custom, permutations: Ints) -> Floats:
    """The statistic at permutations of the first rows, which for pairings are the first sample."""
    whole = np.tile(np.arange(len(custom.pool)), (len(permutations), 1))
    whole[:, : permutations.shape[1]] = permutations
    return custom.at(whole)


def takes_two_samples(function: Callable[..., Any]) -> bool:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    required = [
        parameter
        for parameter in parameters
        if parameter.default is parameter.empty
        and parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        and parameter.name != "axis"
    ]
    return len(required) == 2
