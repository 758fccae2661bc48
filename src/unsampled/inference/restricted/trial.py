"""The re-allocation test for a trial that used minimization."""

import math
from collections.abc import Callable, Hashable
from functools import lru_cache, partial
from typing import Any, Unpack

import numpy as np

from unsampled.arrays import Bools, Floats, Ints
from unsampled.engines.plan import choose
from unsampled.engines.restricted import restricted_notes, sampling_candidate
from unsampled.errors import InputError, StatisticError, one_of, warn
from unsampled.inference.inputs import ALTERNATIVES
from unsampled.inference.pvalues import TWO_SIDED, p_value
from unsampled.inference.restricted import checks, wording
from unsampled.inference.restricted.contrasts import STATISTICS, Contrast, contrast_of
from unsampled.inference.restricted.minimization import Allocator, Minimization
from unsampled.inference.restricted.patients import Patients
from unsampled.inference.result import TestResult
from unsampled.runtime.options import Run, RunOptions
from unsampled.runtime.random import Stream
from unsampled.runtime.runner import Runner
from unsampled.spaces.restricted import RestrictedPermutations

ARRIVALS = ("recentred", "plain", "free", "fixed")
_SMALL_TRIAL = 200


def minimization_test(
    outcome: Any,
    arm: Any,
    factors: Any,
    *,
    entry: Any = None,
    delta: Any = None,
    rule: Minimization | None = None,
    arrivals: str = "recentred",
    statistic: str | Callable[..., Any] | None = None,
    event: Any = None,
    treatment: Any = None,
    alternative: str = "two-sided",
    two_sided: str = "double",
    vectorized: bool | None = None,
    nan_policy: str = "raise",
    **run: Unpack[RunOptions],
) -> TestResult:
    """Test for an effect of treatment by permuting the arrivals and rerunning the allocation.

    Parameters
    ----------
    outcome, arm : array_like
        One value and one label for each patient.
    factors : table, mapping, tuple of columns or column
        What the allocation balanced. Every distinct value is a level.
    entry : array_like, optional
        Numbers or dates. Equal ones arrived in the order of their rows. Default: 0, 1, 2, ...
    delta : number or timedelta, optional
        A patient moves only to an entry time less than this far away. With dates, a number
        counts days. Without it the arrivals are permuted freely.
    rule : Minimization, optional
        The trial's own rule. Default: `Minimization()` for as many arms as there are. The test
        warns if the recorded arms do not fit it.
    arrivals : {"recentred", "plain", "free", "fixed"}
        Windows about a random centre; Hüsing's windows about the observed order, which need not
        hold the level; any order; or the observed order, with only the rule's coins tossed anew.
    statistic : {"mean", "rank", "binary", "log-rank"} or callable, optional
        Default: "log-rank" with `event`, else "mean". With three or more arms, these become the
        share of variance between the arms, and the test takes its upper tail. A callable gets
        one sample for each arm, with the columns (time, event) if there is `event`.
    event : array_like, optional
        1 where `outcome` is the time of an event, and 0 where it is censored.
    treatment : label, optional
        The arm that comes first in a difference. Default for two arms: the one that sorts last.
    nan_policy : {"raise", "omit"}
        With "omit", a patient with no outcome still takes part in every allocation.

    Examples
    --------
    >>> import numpy as np
    >>> import unsampled as us
    >>> rng = np.random.default_rng(1)
    >>> factors = rng.integers(2, size=(60, 3))
    >>> arm = us.Minimization().allocate(factors, rng=rng)
    >>> outcome = factors.sum(axis=1) + 2 * arm + rng.normal(size=60)
    >>> us.minimization_test(outcome, arm, factors, delta=10, rng=1).pvalue
    0.0002
    """
    options = Run.parse(run)
    arrivals = one_of("arrivals", arrivals, ARRIVALS)
    alternative = one_of("alternative", alternative, ALTERNATIVES)
    two_sided = one_of("two_sided", two_sided, TWO_SIDED)
    if not callable(statistic):
        default = "mean" if event is None else "log-rank"
        statistic = one_of("statistic", default if statistic is None else statistic, STATISTICS)
    if options.engine not in ("auto", "sample"):
        raise InputError(
            "The allocation breaks its ties at random, so this test is always sampled. "
            "Use engine='sample' and a finite n_resamples."
        )
    trial = Patients.of(outcome, arm, factors, entry, event, treatment, statistic, nan_policy)
    allocator = Allocator.of(_checked_rule(rule, len(trial.labels)), trial.factors)
    contrast = contrast_of(statistic, len(trial.labels), trial.outcome, trial.events, vectorized)
    if contrast.one_tailed:
        if alternative == "less":
            raise InputError("With three or more arms, only large values count against the null.")
        alternative = "greater"
    observed = float(contrast(trial.arms[None, trial.known])[0])
    if not math.isfinite(observed):
        raise StatisticError(f"The statistic is {observed} on the trial as it was allocated.")

    if delta is None and arrivals != "fixed":
        arrivals = "free"
    space = _arrival_orders(trial.entry, delta, arrivals)
    candidate = sampling_candidate(
        space,
        partial(_reallocated, allocator, contrast, trial.known),
        allocator.nanoseconds + contrast.nanoseconds,
        options,
        tolerance=contrast.tolerance(trial.arms[trial.known]),
        threads=contrast.threads,
    )
    chosen = choose([candidate], options)
    doubts = [checks.misfit(allocator.chances(trial.arms), trial.arms, trial.rows)]
    given = (outcome, arm, factors, entry, event)
    settings = (rule, delta, arrivals, treatment, alternative, two_sided, vectorized)
    runner = Runner(options, {"data": given, "statistic": statistic, "options": settings})
    law = chosen.build(runner)
    doubts.append(checks.degeneracy(law))
    for doubt in filter(None, doubts):
        warn(doubt)
    return TestResult(
        statistic=observed,
        distribution=law,
        plan=chosen.plan,
        about=wording.about_trial(contrast.name(trial.labels), trial.sizes, arrivals),
        seed=runner.seed,
        n_dropped=int((~trial.known).sum()),
        notes=(
            *wording.trial_notes(allocator.rule, arrivals, delta, law.undefined_mass),
            *restricted_notes(space, chosen.plan),
            *filter(None, doubts),
        ),
        alternative=alternative,
        two_sided=two_sided,
        **p_value(law, observed, alternative, two_sided, centre=contrast.centre)._asdict(),
    )


def _checked_rule(rule: object, arms: int) -> Minimization:
    if rule is None:
        return Minimization(arms=arms)
    if not isinstance(rule, Minimization):
        raise InputError(f"rule must be a Minimization, not {rule!r}.")
    if rule.arms != arms:
        raise InputError(f"The rule has arms={rule.arms}, but {arms} arms were recorded.")
    return rule


def _arrival_orders(entry: Any, delta: Any, arrivals: str) -> RestrictedPermutations:
    if arrivals in ("free", "fixed"):
        entry, delta = np.arange(len(entry)), math.inf if arrivals == "free" else 1
    small = len(entry) <= _SMALL_TRIAL and isinstance(delta, Hashable)
    make = _window if small else _window.__wrapped__
    return make(entry.tobytes(), entry.dtype.str, delta, arrivals == "recentred")


@lru_cache(maxsize=4, typed=True)
def _window(entry: bytes, dtype: str, delta: Any, recentre: bool) -> RestrictedPermutations:
    """Remembered, because a simulation tests thousands of trials with the same arrivals."""
    return RestrictedPermutations.within(np.frombuffer(entry, dtype), delta, recentre=recentre)


def _reallocated(
    allocator: Allocator, contrast: Contrast, known: Bools, orders: Ints, state: Stream
) -> Floats:
    arms = np.empty_like(orders)
    allocator.fill(orders, state, arms)
    return contrast(arms if known.all() else arms[:, known])
