"""Put the same questions to SciPy, coin and vegan. Brute force has already given the answers."""

import math
import shutil
import subprocess
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from differential.data import WHOLE
from scipy import stats

VERDICTS = ("agrees", "rounding", "scale", "no answer", "other")


class Question(NamedTuple):
    """`true` is a p-value; for the design "distances" it is the statistic."""

    design: str
    statistic: str
    base: list
    labels: Any
    sides: dict
    true: Any


def _gap(location, **options):
    return lambda x, y, axis: location(x, axis=axis, **options) - location(y, axis=axis, **options)


_TWO_SAMPLE = {
    "mean": _gap(np.mean),
    "median": _gap(np.median),
    "trimmed_mean:0.25": _gap(stats.trim_mean, proportiontocut=0.25),
    "welch": lambda x, y, axis: stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic,
}


def _scipy(question, x, y):
    """The function that SciPy offers for an exact answer, and its p-value."""
    design, name = question[:2]
    side = {"alternative": question.sides["alternative"]}
    every = stats.PermutationMethod(n_resamples=np.inf)
    tied, small = len({*x, *y}) < len(x) + len(y), len(x) + len(y) < 15
    if design == "paired" and name in ("rank", "pratt"):
        if not small or len(x) < 2 or (x == y).all():
            return None
        zeros = "pratt" if name == "pratt" else "wilcox"
        return "wilcoxon", stats.wilcoxon(x, y, zero_method=zeros, method=every, **side).pvalue
    if design == "two" and name == "rank":
        if tied and not (small and min(len(x), len(y)) > 1):
            return None
        method = every if tied else "exact"
        return "mannwhitneyu", stats.mannwhitneyu(x, y, method=method, **side).pvalue
    if name == "ks":
        return None if tied else ("ks_2samp", stats.ks_2samp(x, y, method="exact", **side).pvalue)
    if name == "kendall":
        if tied:
            return None
        return "kendalltau", stats.kendalltau(x, y, method="exact", **side).pvalue
    if design == "pairings":
        x, y = (stats.rankdata(v) if name == "spearman" else v for v in (x, y))
        return "pearsonr", stats.pearsonr(x, y, method=every, **side).pvalue
    if min(len(x), len(y)) < 2:
        return None
    if design == "paired":
        arguments, side["permutation_type"] = ((x - y,), getattr(np, name)), "samples"
    else:
        arguments = (x, y), _TWO_SAMPLE[name]
    found = stats.permutation_test(*arguments, vectorized=True, n_resamples=np.inf, **side)
    return "permutation_test", found.pvalue


def ask_scipy(asked):
    """For each (question, dress): the function and its answer, or None if it has none."""
    answers = []
    for question, dress in asked:
        applies = question.labels is None and question.sides.get("two_sided") == "double"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            answers.append(_scipy(question, *map(dress.given, question.base)) if applies else None)
    return answers


def _r_function(question, dress):
    design, name, _, labels, sides, _ = question
    if design == "distances":
        return {"permanova": "adonis2", "pearson": "mantel", "spearman": "mantel"}.get(name, name)
    if (sides["alternative"], sides["two_sided"]) == ("two-sided", "double"):
        return None
    # coin's shift algorithm makes a table as long as the sum of the scores.
    if name == "mean" and np.abs(dress.given(question.base[0] + question.base[1])).max() > 2000:
        return None
    if design == "paired":
        return {"mean": "symmetry_test", "rank": "wilcoxsign_test"}.get(
            name.replace("pratt", "rank")
        )
    if design == "two" and (labels is None or np.unique(labels, return_counts=True)[1].min() > 1):
        return {"mean": "oneway_test", "rank": "wilcox_test"}.get(name)
    return None


def ask_r(asked):
    """As `ask_scipy`, in one call of Rscript. NaN stands for an error in R."""
    functions = [_r_function(*each) for each in asked]
    lines = []
    for function, (question, dress) in zip(functions, asked, strict=True):
        if function:
            samples = [" ".join(map(float.hex, dress.given(s).tolist())) for s in question.base]
            labels = "" if question.labels is None else " ".join(map(str, question.labels))
            side = question.sides.get("alternative", "").replace("-", ".")
            lines.append(";".join([function, question.statistic, side, labels, *samples]))
    script = Path(__file__).with_name("peers.R")
    done = subprocess.run(
        ["Rscript", script],
        input="\n".join([*lines, ""]),
        capture_output=True,
        text=True,
        check=True,
    )
    values = iter(done.stdout.split())
    return [function and (function, float(next(values))) for function in functions]


def has_r():
    probe = ["Rscript", "-e", "library(coin); library(vegan)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def is_right(question, dress, answer):
    true = float(question.true)
    unit = float(dress.unit) if question.statistic == "mrpp" else 1.0
    floor = (1e-9 + 1000 * dress.noise) * unit if question.design == "distances" else 0.0
    return math.isclose(answer, true, rel_tol=1e-6, abs_tol=floor)


def cause(question, draw, answer, in_whole_numbers):
    """Why a peer's answer is not brute force's."""
    if math.isnan(answer):
        return "no answer"
    if in_whole_numbers:
        if draw.dress.extreme and math.isnan(in_whole_numbers[1]):
            return "scale"
        true = question.true
        if question.statistic == "mrpp":
            true = true / draw.dress.unit - draw.dress.offset / draw.dress.step
        if is_right(question._replace(true=true), WHOLE, in_whole_numbers[1]):
            return "scale" if draw.dress.extreme else "rounding"
    return "other"
