"""What `permutation_test` does with the name of a statistic."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

import numpy as np

from unsampled.arrays import Floats
from unsampled.errors import InputError
from unsampled.inference.permutation import correlation, k_sample, paired, two_sample
from unsampled.inference.permutation.question import Options, statistic_name
from unsampled.inference.permutation.result import PermutationTestResult
from unsampled.statistics.permutation.scores import with_ties_made_equal
from unsampled.statistics.trimming import cut_count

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
_OF_RANKS = ("rank", "ks", "kruskal", "spearman", "kendall")


def named_test(
    samples: list[Floats], statistic: str, kind: str, strata: Any, options: dict[str, Any]
) -> PermutationTestResult:
    count = len(samples)
    if kind == "independent" and (count > 2 or _is_for_many(statistic)):
        del options["two_sided"]
        return k_sample.k_sample_test(*samples, statistic=statistic, strata=strata, **options)
    if kind == "samples" and count <= 2:
        return paired.paired_test(*samples, statistic=statistic, **options)
    _require_two(count, kind)
    test = two_sample.two_sample_test if kind == "independent" else correlation.correlation_test
    return test(samples[0], samples[1], statistic=statistic, strata=strata, **options)


def as_function(
    statistic: str, kind: str, count: int, options: Options
) -> tuple[Callable[..., Any], Options]:
    """A vectorised function for the name, and the tail to use. A restricted space needs one."""
    alternative, trim = options.alternative, 0.2
    if kind == "pairings":
        _require_two(count, kind)
        name = statistic_name(statistic, correlation.STATISTICS)
    elif count > 2 or _is_for_many(statistic):
        name = statistic_name(statistic, {"f": "", "rank": ""}).replace("rank", "kruskal")
        options = options.for_upper_tail("F" if name == "f" else "Kruskal-Wallis H")
    else:
        name, trim = two_sample.name_and_trim(statistic)
    bound = partial(_plainly, name, alternative) if trim == 0.2 else partial(_trimmed, trim)
    function = update_wrapper(bound, bound.func, updated=())
    function.__name__ = name
    return function, options._replace(alternative="greater") if name == "ks" else options


def with_ties(samples: list[Floats], name: str, kind: str) -> list[Floats]:
    """SciPy ranks floats bit for bit, so values that the named tests tie are first made equal."""
    if name not in _OF_RANKS or samples[0].ndim > 1:
        return samples
    if kind == "pairings":
        return [with_ties_made_equal(sample) for sample in samples]
    ends = np.cumsum([len(sample) for sample in samples])
    return np.split(with_ties_made_equal(np.concatenate(samples)), ends[:-1])


def _require_two(count: int, kind: str) -> None:
    if count != 2:
        raise InputError(
            f"No named statistic takes {count} sample(s) with permutation_type={kind!r}. "
            "Pass a function."
        )


def _trimmed(trim: float, x: Floats, y: Floats, axis: int) -> Any:
    def location(sample: Floats) -> Any:
        n = sample.shape[axis]
        cut = cut_count(n, trim)
        return np.sort(sample, axis).take(range(cut, n - cut), axis).mean(axis)

    return location(x) - location(y)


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
