"""Efron and Petrosian's test of independence for values seen only inside their own intervals."""

import math
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Bools, Floats, Ints
from unsampled.engines.plan import choose
from unsampled.engines.restricted import restricted_candidates, restricted_notes
from unsampled.errors import one_of, warn
from unsampled.inference.inputs import ALTERNATIVES, as_numbers, checked_samples
from unsampled.inference.pvalues import TWO_SIDED, p_value
from unsampled.inference.restricted import checks, wording
from unsampled.inference.restricted.contrasts import tie_groups
from unsampled.inference.result import TestResult
from unsampled.runtime.jit import kernel
from unsampled.runtime.options import Run, RunOptions
from unsampled.runtime.runner import Runner
from unsampled.spaces.restricted import RestrictedPermutations
from unsampled.spaces.restricted.restrictions import OutsideIntervalError, interval_runs

Places = NDArray[np.int32]
_NANOSECONDS_A_PAIR = 0.3


def truncation_test(
    y: Any,
    lower: Any,
    upper: Any,
    *,
    covariate: Any,
    alternative: str = "two-sided",
    two_sided: str = "double",
    nan_policy: str = "raise",
    **run: Unpack[RunOptions],
) -> TestResult:
    """Test whether truncated values are independent of a covariate.

    Two rows are comparable if each one's value lies in the other's interval. The statistic, tau,
    is the number of concordant comparable pairs less the number of discordant ones. It is
    compared with all arrangements of the values that could have been observed.

    Parameters
    ----------
    y : array_like
        The values. Each must lie in its own interval, ends included.
    lower, upper : array_like, number or None
        The limits. None or an infinite limit leaves that side open.
    covariate : array_like
        Only its order matters. ``alternative="greater"`` means that y rises with it.

    Examples
    --------
    >>> import unsampled as us
    >>> y, upper, z = [1, 2, 3, 4, 5], [3, 4, 5, 6, 7], [10, 20, 30, 40, 50]
    >>> result = us.truncation_test(y, None, upper, covariate=z, alternative="greater")
    >>> result.statistic, result.n_resamples, round(result.pvalue, 4)
    (7.0, 54, 0.0185)
    """
    options = Run.parse(run)
    alternative = one_of("alternative", alternative, ALTERNATIVES)
    two_sided = one_of("two_sided", two_sided, TWO_SIDED)
    (values, least, most, z), kept = _complete_rows(y, lower, upper, covariate, nan_policy)
    try:
        tau = _Tau.of(values, least, most, z)
    except OutsideIntervalError as error:
        raise OutsideIntervalError(int(np.flatnonzero(kept)[error.row]), *error.args[1:]) from None
    space, n = RestrictedPermutations.from_intervals(values, least, most), len(values)
    nanoseconds = n * (10 + _NANOSECONDS_A_PAIR * n / 2)
    chosen = choose(restricted_candidates(space, tau.of_permuted, nanoseconds, options), options)
    given, sides = (values, least, most, z), (alternative, two_sided)
    runner = Runner(options, {"data": given, "statistic": "tau", "options": sides})
    law, observed = chosen.build(runner), float(tau.of_permuted(np.arange(n)[None])[0])
    notes = restricted_notes(space, chosen.plan)
    if law.std() == 0 and (doubt := checks.degeneracy(law)):
        warn(doubt)
        notes += (doubt,)
    exact = chosen.plan.exact
    # Swapping a comparable pair turns its sign, so the null mean is 0.
    return TestResult(
        statistic=observed,
        distribution=law,
        plan=chosen.plan,
        about=wording.about_truncation(n, tau.comparable_pairs()),
        seed=None if exact else runner.seed,
        n_dropped=len(kept) - n,
        notes=notes,
        alternative=alternative,
        two_sided=two_sided,
        min_pvalue=checks.least_p_value(law, alternative, two_sided, 0.0) if exact else None,
        **p_value(law, observed, alternative, two_sided, centre=0.0)._asdict(),
    )


def _complete_rows(
    y: Any, lower: Any, upper: Any, covariate: Any, nan_policy: str
) -> tuple[list[Floats], Bools]:
    named = {"y": as_numbers("y", y), "lower": lower, "upper": upper, "covariate": covariate}
    for name, absent in (("lower", -math.inf), ("upper", math.inf)):
        limits = absent if named[name] is None else named[name]
        if not hasattr(limits, "__len__"):
            limits = [limits] * len(named["y"])
        # An open side passes the check for infinities as the largest float.
        named[name] = np.nan_to_num(as_numbers(name, limits), nan=np.nan)
    columns, kept, _ = checked_samples(named, paired=True, nan_policy=nan_policy, min_rows=2)
    for limits in columns[1:3]:
        limits[np.abs(limits) == np.finfo(float).max] *= math.inf
    return columns, kept[0]


class _Tau(NamedTuple):
    """Rows in the order of the covariate. Values and limits are places among the sorted values."""

    rows: Ints
    low: Places
    high: Places
    #: The first row with a larger covariate.
    later: Ints
    #: For each of the caller's rows, the first place of the values tied with its own.
    place: Places

    @classmethod
    def of(cls, y: Floats, lower: Floats, upper: Floats, covariate: Floats) -> "_Tau":
        low, high, order = interval_runs(y, lower, upper)
        group, counts = tie_groups(covariate)
        rows = np.argsort(group, kind="stable")
        runs = np.argsort(order)[rows]
        tie, ties = tie_groups(y)
        place = (np.cumsum(ties) - ties)[tie].astype(np.int32)
        later = np.cumsum(counts)[group[rows]]
        return cls(rows, low[runs].astype(np.int32), high[runs].astype(np.int32), later, place)

    def of_permuted(self, permutations: Ints) -> Floats:
        taus = np.empty(len(permutations))
        _tau(permutations, self.rows, self.low, self.high, self.later, self.place, taus)
        return taus

    def comparable_pairs(self) -> int:
        own = self.place[self.rows]
        inside = (
            np.count_nonzero((low <= own) & (own < high) & (self.low <= v) & (v < self.high))
            for low, high, v in zip(self.low, self.high, own, strict=True)
        )
        return (int(sum(inside)) - len(own)) // 2


@kernel
def _tau(
    permutations: Ints,
    rows: Ints,
    low: Places,
    high: Places,
    later: Ints,
    place: Places,
    out: Floats,
) -> None:
    n = len(rows)
    values = np.empty(n, np.int32)
    for draw in range(len(out)):
        for i in range(n):
            values[i] = place[permutations[draw, rows[i]]]
        total = 0
        for i in range(n):
            # Kept to 32 bits, so that a vector instruction takes twice as many pairs.
            own, least, limit, balance = values[i], low[i], high[i], np.int32(0)
            for j in range(np.uint64(later[i]), np.uint64(n)):
                other = values[j]
                rises = (other > own) & (other < limit) & (own >= low[j])
                falls = (other < own) & (other >= least) & (own < high[j])
                balance = np.int32(balance + np.int32(rises) - np.int32(falls))
            total += int(balance)
        out[draw] = total
