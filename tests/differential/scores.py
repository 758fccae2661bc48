"""`two_sample_test` on scores in place of the values."""

from fractions import Fraction
from functools import partial
from statistics import NormalDist

import numpy as np
from differential import formulas
from differential.named import check
from oracles import permutation as plain
from scipy import stats

import unsampled as us


def _normal(rank, n):
    """Mirrored ranks get opposite scores to the last digit, as their sums are meant to tie."""
    share = rank / (n + 1)
    return Fraction(NormalDist().inv_cdf(min(share, 1 - share))) * (1 if 2 * share < 1 else -1)


#: A score from the midrank and the number of values: as a user would write it, and as it is meant.
_OF_RANKS = {
    "van der Waerden": (lambda r, n: stats.norm.ppf(r / (n + 1)), _normal),
    "Klotz": (lambda r, n: stats.norm.ppf(r / (n + 1)) ** 2, lambda r, n: _normal(r, n) ** 2),
    "Mood": (
        lambda r, n: (r / (n + 1) - 0.5) ** 2,
        lambda r, n: (r / (n + 1) - Fraction(1, 2)) ** 2,
    ),
    "above the median": (lambda r, n: 2 * r > n + 1, lambda r, n: Fraction(2 * r > n + 1)),
}
_STATISTICS = plain.TWO_SAMPLE | {"welch": formulas.welch}


def scores(case):
    draw, dress = case.draw, case.draw.dress
    kind, sides = draw.pick([*_OF_RANKS, "listed", "listed"]), draw.sides()
    name = draw.pick([*_STATISTICS, "mean", "mean", "mean"])
    x, y = draw.samples([draw.between(2, 5), draw.between(2, 4)])
    m, n, unit = len(x), len(x + y), 1
    labels = draw.strata(n) if draw.chance(0.3) else None
    data, strata = dress.given(x + y), labels
    if kind == "listed":
        meant = draw.numbers(n)
        given, unit = dress.given(meant), 1 if name in ("rank", "welch") else dress.unit
    else:
        written, twin = _OF_RANKS[kind]
        meant = [twin(Fraction(rank), n) for rank in plain.midranks(x + y)]

        def given(pooled):
            return written(stats.rankdata(pooled), len(pooled))

    if missing := draw.chance(0.25):  # a first row of x to leave out, with its score and stratum
        data, strata = np.r_[np.nan, data], None if labels is None else np.r_[0, labels]
        given = given if callable(given) else np.r_[np.nan, given]
    options = {"statistic": name, "scores": given, "nan_policy": "omit", **sides}
    options["strata"] = None if labels is None else np.split(strata, [m + missing])
    case.title = f"{kind} {name} {sides} strata={labels} missing={missing}"
    case.ratio_power = 2 * (name == "welch")
    call = partial(us.two_sample_test, *np.split(data, [m + missing]), **options)
    statistic, samples = partial(formulas.defined, _STATISTICS[name]), [meant[:m], meant[m:]]
    if (observed := statistic(*samples)) is None:
        return case.refuses(call)
    values = [unit * statistic(*dealt) for dealt in plain.dealings(samples, labels)]
    check(case, call, values, unit * observed, sides, unit)
