"""From a prepared statistic to a result: choose an engine, find the law, read the p-value."""

import math
from functools import partial
from typing import Any, NamedTuple

from unsampled.engines.distribution import Distribution
from unsampled.engines.permutation.candidates import permutation_candidates
from unsampled.engines.permutation.shown import shown
from unsampled.engines.permutation.values import null_values
from unsampled.engines.plan import Plan, choose
from unsampled.inference.permutation.question import Options, Question
from unsampled.inference.permutation.result import PermutationTestResult
from unsampled.inference.pvalues import PValue, null_mean, p_value
from unsampled.runtime.runner import Runner
from unsampled.statistics.permutation.prepared import Prepared

_LOG_2 = math.log(2)
_LEAST_FLOAT = 5e-324


class Solved(NamedTuple):
    """A law in working units, and how it was found."""

    law: Distribution
    plan: Plan
    runner: Runner
    #: From an engine that reads its own p-value, as the walk does.
    pvalue: PValue | None = None
    notes: tuple[str, ...] = ()


def solve(prepared: Prepared, question: Question) -> Solved:
    run = question.options.run
    if run.engine == "walk":
        from unsampled.inference.permutation.walked import walk_test

        least = _smallest_p(prepared, question.options, None, 1.0)
        return Solved(*walk_test(prepared, question, least))
    chosen = choose(permutation_candidates(prepared, run), run)
    runner = question.runner()
    return Solved(chosen.build(runner), chosen.plan, runner)


def run_test(prepared: Prepared, question: Question) -> PermutationTestResult:
    return conclude(prepared, question, solve(prepared, question))


def conclude(
    prepared: Prepared, question: Question, solved: Solved, **extras: Any
) -> PermutationTestResult:
    """`extras` are further fields of the result."""
    (law, plan, runner), options = solved[:3], question.options
    distribution = shown(law, prepared.units, runner)
    found = solved.pvalue or _p_value(prepared, options, law, distribution)
    notes, draws = question.notes + solved.notes, None if solved.pvalue else law.draws
    if prepared.design.log_size < _LOG_2 / 2:
        notes += ("No stratum holds two different labels, so there is nothing to permute.",)
    if law.undefined_mass:
        share = f"{law.undefined_mass:.3g}"
        notes += (f"The statistic is undefined on a share {share} of the resamples, left out.",)
    extras.setdefault("_find_values", partial(null_values, prepared, law, plan, runner))
    return PermutationTestResult(
        statistic=prepared.value,
        distribution=distribution,
        plan=plan,
        about=question.about,
        seed=None if plan.exact else runner.seed,
        n_dropped=question.n_dropped,
        notes=notes,
        alternative=options.alternative,
        two_sided=options.two_sided,
        one_tailed=prepared.one_tailed,
        min_pvalue=_smallest_p(prepared, options, draws, found.pvalue),
        **found._asdict(),
        **extras,
    )


def _p_value(
    prepared: Prepared, options: Options, law: Distribution, distribution: Distribution
) -> PValue:
    observed, centre = prepared.observed, prepared.centre
    if prepared.units.folded:
        return p_value(law, observed, "two-sided", "absolute", centre=centre)
    if options.alternative != "two-sided" or options.two_sided == "double":
        return p_value(law, observed, options.alternative)
    if centre is None and prepared.units.curve is not None:
        law, observed = distribution, prepared.value
    elif centre is None and law.draws is None:
        centre = null_mean(law)
        # Where values are whole numbers, rounding must not carry a mirror image off its atom.
        if not law.tolerance and abs(2 * centre - round(2 * centre)) <= 1e-12 * law.std():
            centre = round(2 * centre) / 2
    return p_value(law, observed, "two-sided", "absolute", centre=centre)


def _smallest_p(prepared: Prepared, options: Options, draws: int | None, pvalue: float) -> float:
    """No arrangement of these data has a p-value under this."""
    low, high = prepared.log_extremes
    sides = 1
    if options.alternative == "two-sided" and options.two_sided == "double":
        log_share, sides = min(low, high), 2
    elif options.alternative == "two-sided" or prepared.units.folded:
        symmetric = prepared.mirror is not None and prepared.mirror[1] < 0
        log_share = min(low, high) + _LOG_2 * symmetric
    else:
        log_share = low if options.alternative == "less" else high
    share = max(math.exp(min(log_share, 0.0)), 0.0 if draws is None else 1 / (draws + 1))
    # The logarithms of factorials leave the last digits in doubt.
    floor = max(float(f"{sides * share:.12g}"), _LEAST_FLOAT)
    return pvalue if floor > pvalue * (1 - 1e-9) else floor
