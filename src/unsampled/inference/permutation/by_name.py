"""What `permutation_test` does with the name of a statistic."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

import numpy as np

from unsampled.arrays import Floats
from unsampled.errors import InputError
from unsampled.inference.permutation import correlation, k_sample, paired, two_sample
from unsampled.inference.permutation.question import statistic_name
from unsampled.inference.permutation.result import PermutationTestResult

_FROM_SCIPY = {
    "rank": "mannwhitneyu",
    "welch": "ttest_ind",
    "ks": "ks_2samp",
    "f": "f_oneway",
    "kruskal": "kruskal",
    "pearson": "pearsonr",
    "spearman": "spearmanr",
    "kendall": "kendalltau",
}


def named_test(
    samples: list[Floats], statistic: str, kind: str, strata: Any, options: dict[str, Any]
) -> PermutationTestResult:
    count = len(samples)
    if kind == "independent" and (count > 2 or _is_for_many(statistic)):
        del options["two_sided"]
        return k_sample.k_sample_test(*samples, statistic=statistic, strata=strata, **options)
    if kind == "samples" and count <= 2:
        return paired.paired_test(*samples, statistic=statistic, **options)
    if count != 2:
        raise InputError(
            f"No named statistic takes {count} sample(s) with permutation_type={kind!r}. "
            "Pass a function."
        )
    test = two_sample.two_sample_test if kind == "independent" else correlation.correlation_test
    return test(samples[0], samples[1], statistic=statistic, strata=strata, **options)


def as_function(
    statistic: str, kind: str, count: int, alternative: str
) -> tuple[Callable[..., Any], str]:
    """A vectorised function for the name, and the tail to use. A restricted space needs one."""
    if kind == "pairings":
        name = statistic_name(statistic, correlation.STATISTICS)
    elif count > 2 or _is_for_many(statistic):
        name = statistic_name(statistic, {"f": "", "rank": ""}).replace("rank", "kruskal")
    else:
        name = statistic_name(statistic, two_sample.STATISTICS)
    function = update_wrapper(partial(_plainly, name, alternative), _plainly, updated=())
    function.__name__ = name
    return function, "greater" if name in ("f", "kruskal", "ks") else alternative


def _is_for_many(statistic: str) -> bool:
    return str(statistic).lower().startswith(("f", "kruskal"))


def _plainly(name: str, alternative: str, *samples: Floats, axis: int) -> Any:
    from scipy import stats

    locations: dict[str, Any] = {"mean": np.mean, "median": np.median}
    if name in locations or name == "trimmed_mean":
        location = locations.get(name, partial(stats.trim_mean, proportiontocut=0.2))
        return location(samples[0], axis=axis) - location(samples[1], axis=axis)
    if name == "spearman":
        name, samples = "pearson", tuple(stats.rankdata(sample, axis=axis) for sample in samples)
    options: dict[str, Any] = {
        "rank": {"method": "asymptotic"},
        "welch": {"equal_var": False},
        "ks": {"alternative": alternative, "method": "asymp"},
    }
    function = getattr(stats, _FROM_SCIPY[name])
    return function(*samples, axis=axis, **options.get(name, {})).statistic
