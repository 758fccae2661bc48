"""The one test behind all the others: T = sum of w * h, with the observations permuted."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

from unsampled.engines.distribution import Distribution
from unsampled.engines.plan import choose
from unsampled.engines.rescaled import Rescaled
from unsampled.engines.vstatistic.candidates import candidates
from unsampled.engines.vstatistic.curve import Curve
from unsampled.engines.vstatistic.problem import Problem
from unsampled.engines.vstatistic.transformed import Function, Transformed
from unsampled.errors import InputError, one_of
from unsampled.inference.distance.fitted import fitted_p_value
from unsampled.inference.distance.labels import aligned, axis_labels, checked_strata, in_order
from unsampled.inference.distance.result import VStatisticResult
from unsampled.inference.inputs import ALTERNATIVES
from unsampled.inference.pvalues import TWO_SIDED, p_value
from unsampled.inference.result import About
from unsampled.orbit_sums.sides import sides_of
from unsampled.orbit_sums.summary import Moments
from unsampled.runtime.options import Run, RunOptions
from unsampled.runtime.runner import Runner

_EXCHANGEABLE = "Under the null hypothesis, the observations are exchangeable{}."
_UNMOVED = "No permutation changes the statistic, as with constant data: the test can show nothing."
_ORBIT_SUMS = (
    "Zhou, C., Park, J. and Fu, Y. (2012). Fast resampling weighted v-statistics. "
    "Advances in Neural Information Processing Systems 25."
)


class Link(NamedTuple):
    """The reported statistic as an increasing function of the one that is linear in T."""

    statistic: float
    linear_name: str
    forward: Function
    back: Function


class Linear(NamedTuple):
    """A test's statistic: `observed` on the data, and rising by `slope` > 0 with each unit of T."""

    observed: float
    slope: float = 1.0
    link: Link | None = None
    lattice: float = 0.0


def run_test(
    problem: Problem,
    linear: Linear,
    about: About,
    run: Run,
    alternative: str = "greater",
    two_sided: str = "double",
    **fields: Any,
) -> VStatisticResult:
    """`fields` are passed on to the result."""
    alternative = one_of("alternative", alternative, ALTERNATIVES)
    two_sided = one_of("two_sided", two_sided, TWO_SIDED)
    if not math.isfinite(linear.observed):
        raise InputError("The statistic overflows a float. Give the data in smaller units.")
    if run.engine == "moments" and problem.strata is not None:
        raise InputError("engine='moments' does not apply with strata. Use engine='sample'.")
    offered = candidates(problem, run, linear.lattice)
    chosen = choose(offered, run)
    identity: dict[str, object] = {
        "data": (problem.w, problem.h, problem.strata),
        "statistic": about.title,
        "options": (alternative, two_sided),
    }
    runner = Runner(run, identity)
    null = chosen.build(runner)
    if isinstance(null.law, Curve):
        p, bound, notes = fitted_p_value(
            null.law, problem, chosen.plan.n_resamples, alternative, two_sided
        )
        fields |= {"pvalue_bound": bound, "notes": notes}
    else:
        p = p_value(null.law, 0.0, alternative, two_sided, centre=null.mean)
        if chosen.plan.engine == "moments":
            fields |= {"pvalue_bound": 1.0, "notes": (_UNMOVED,)}
        elif any(each.plan.exact and each.plan.n_resamples == 1 for each in offered):
            fields |= {"notes": (_UNMOVED,)}

    rescaled, link = Rescaled(null.law, linear.slope * null.step, linear.observed), linear.link
    law: Distribution = Transformed(rescaled, link.forward, link.back, runner) if link else rescaled
    scale = link.linear_name if link else about.statistic
    within = "" if problem.strata is None else " within each stratum"
    return VStatisticResult(
        statistic=link.statistic if link else linear.observed,
        distribution=law,
        plan=chosen.plan,
        about=replace(
            about,
            assumptions=(_EXCHANGEABLE.format(within), *about.assumptions),
            citations=about.citations + (_ORBIT_SUMS,) * (chosen.plan.engine == "moments"),
        ),
        seed=runner.seed if chosen.plan.engine == "sample" else None,
        alternative=alternative,
        two_sided=two_sided,
        find_moments=null.moments
        and partial(_on_scale, null.moments, rescaled.shift, rescaled.scale, scale),
        **p._asdict(),
        **fields,
    )


def _on_scale(find: Callable[[], Moments], shift: float, slope: float, scale: str) -> Moments:
    moments = find()
    return moments.rescaled(shift + slope * moments.mean, slope, scale)


def v_statistic_test(
    w: Any,
    h: Any,
    *,
    data: Any = None,
    alternative: str = "two-sided",
    two_sided: str = "double",
    strata: Any = None,
    **run: Unpack[RunOptions],
) -> VStatisticResult:
    """Test T = sum of w[i, j, ...] * h[i, j, ...] against permutations of the observations.

    Parameters
    ----------
    w, h, data
        The weights and the kernel, as for `moments`. Two labelled matrices are matched by label.
    alternative
        "two-sided", "less" or "greater": the tail of T.
    two_sided
        "double" is twice the smaller tail; "absolute" counts values as far from the null mean.
    strata
        A label for each observation. Only those with equal labels change places.
    **run
        How to run: `engine` ("auto", "exact", "enumerate", "sample" or "moments"), `n_resamples`,
        `rng`, `workers`, `progress`, `executor` and `checkpoint`.

    Examples
    --------
    >>> import numpy as np
    >>> import unsampled as us
    >>> next_in_time = np.eye(6, k=1)
    >>> x = [1.0, 1.5, 2.5, 4.0, 6.0, 9.0]
    >>> result = us.v_statistic_test(
    ...     next_in_time, lambda a, b: abs(a - b), data=x, alternative="less"
    ... )
    >>> result.statistic, round(result.pvalue * 720), result.exact
    (8.0, 2, True)
    """
    options = Run.parse(run)
    (w, ids), (h, h_ids) = axis_labels("w", w), axis_labels("h", h)
    if callable(h):
        data = in_order("data", data, ids, "w")
    elif (order := aligned("h", h_ids, "w", ids, whole=True)) is not None:
        h = h[order[:, None], order]
    sides = sides_of(w, h, data)
    n = len(sides[0])
    problem = Problem.of(*sides, checked_strata(strata, n, ids or h_ids, "w"))
    about = About(
        title="Weighted V-statistic test",
        statistic="T",
        sizes=(n,),
        null="the weights are unrelated to the kernel",
    )
    return run_test(problem, Linear(problem.value), about, options, alternative, two_sided)
