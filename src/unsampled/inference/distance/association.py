"""Tests of association between two descriptions of the same observations."""

import math
from typing import Any, Unpack

import numpy as np

from unsampled.arrays import EPSILON, Floats
from unsampled.engines.vstatistic.problem import Problem
from unsampled.errors import InputError, one_of
from unsampled.inference.distance.core import Linear, Link, run_test
from unsampled.inference.distance.labels import checked_strata
from unsampled.inference.distance.matrices import Square, condensed, matched, symmetric_matrix
from unsampled.inference.distance.metrics import Metric, doubly_centred, kernel_less_one
from unsampled.inference.distance.ranks import ranked
from unsampled.inference.distance.result import VStatisticResult
from unsampled.inference.distance.samples import one_for_each, paired_distances
from unsampled.inference.result import About
from unsampled.orbit_sums.dense import Dense
from unsampled.runtime.options import Run, RunOptions

_MANTEL = (
    "Mantel, N. (1967). The detection of disease clustering and a generalized regression "
    "approach. Cancer Research 27, 209-220."
)
_HSIC = (
    "Gretton, A., Bousquet, O., Smola, A. and Schölkopf, B. (2005). Measuring statistical "
    "dependence with Hilbert-Schmidt norms. Algorithmic Learning Theory, 63-77."
)
_DCOR = (
    "Székely, G. J., Rizzo, M. L. and Bakirov, N. K. (2007). Measuring and testing dependence by "
    "correlation of distances. Annals of Statistics 35, 2769-2794."
)


def mantel_test(
    a: Any,
    b: Any,
    *,
    statistic: str = "pearson",
    alternative: str = "greater",
    two_sided: str = "double",
    strata: Any = None,
    **run: Unpack[RunOptions],
) -> VStatisticResult:
    """Mantel's test of the correlation between two distance matrices.

    Parameters
    ----------
    a, b
        Symmetric matrices: square, condensed, DataFrames or scikit-bio's. Diagonals are ignored.
    statistic
        "pearson" or "spearman".
    alternative, two_sided, strata, **run
        As for `v_statistic_test`.

    Examples
    --------
    >>> import unsampled as us
    >>> result = us.mantel_test([1, 3, 7, 2, 6, 4], [2, 3, 9, 1, 8, 5])
    >>> round(result.statistic, 4), round(result.pvalue * 24)
    (0.9692, 1)
    """
    options = Run.parse(run)
    statistic = one_of("statistic", statistic, ("pearson", "spearman"))
    squares = list(matched(("a", "b"), symmetric_matrix("a", a), symmetric_matrix("b", b)))
    n, ids = len(squares[0].array), squares[0].ids
    if n < 3:
        raise InputError(f"Mantel's test needs at least 3 observations, not {n}.")
    blocks = checked_strata(strata, n, ids, "a")
    if statistic == "spearman":  # each matrix is let go as soon as it can be
        errors = [square.error for square in squares]
        vectors = [condensed(squares.pop(0).array) for _ in range(2)]
        squares = [ranked(vectors.pop(0), error) for error in errors]
    sides = [square.tamed().hollow() for square in squares]
    norms = [math.sqrt(side.row_spreads.sum()) * side.unit for side in sides]
    for name, side, norm in zip("ab", sides, norms, strict=True):
        if norm <= n * EPSILON * abs(side.pivot):
            raise InputError(f"{name} is constant off its diagonal, so it has no correlation.")
    problem = Problem.of(sides[0], sides[1], blocks, squares[0].noise + squares[1].noise)
    slope = 1 / (norms[0] * norms[1])
    about = About(
        title="Mantel test",
        statistic=f"Mantel r ({statistic.capitalize()})",
        sizes=(n,),
        null="the two matrices are unrelated",
        assumptions=("Autocorrelation in both matrices, as in space, makes p too small.",),
        citations=(_MANTEL,),
    )
    linear = Linear(min(1.0, max(-1.0, slope * problem.deviation)), slope)
    return run_test(problem, linear, about, options, alternative, two_sided)


def hsic_test(
    x: Any,
    y: Any,
    *,
    kernel: str = "gaussian",
    bandwidth: float | tuple[float | None, float | None] | None = None,
    metric: Metric | tuple[Metric, Metric] = "euclidean",
    strata: Any = None,
    nan_policy: str = "raise",
    **run: Unpack[RunOptions],
) -> VStatisticResult:
    """Test independence by the Hilbert-Schmidt criterion, trace(K H L H) / n².

    Parameters
    ----------
    x, y, metric, nan_policy
        As for `dcor_test`.
    kernel, bandwidth
        As for `mmd_test`. A pair of bandwidths gives one to each of `x` and `y`.
    strata, **run
        As for `v_statistic_test`.

    Examples
    --------
    >>> import unsampled as us
    >>> result = us.hsic_test([1, 2, 4, 7, 11, 16], [2, 3, 5, 9, 14, 22])
    >>> round(result.pvalue * 720), result.exact
    (1, True)
    """
    options = Run.parse(run)
    pairs = paired_distances(x, y, metric, strata, nan_policy)
    widths = one_for_each(bandwidth)
    sides, details, noise = [], {}, 0.0
    for name, distances, width in zip("xy", pairs[:2], widths, strict=True):
        gram, details[f"bandwidth_{name}"] = kernel_less_one(distances, kernel, width)
        sides.append(_centred(gram))
        noise += gram.noise
    problem, n = Problem.of(sides[0], sides[1], pairs.strata, noise), len(sides[0])
    about = _independence("HSIC test", "HSIC", n, _HSIC)
    linear = Linear(problem.value / n**2, 1 / n**2)
    return run_test(problem, linear, about, options, details=details, n_dropped=pairs.dropped)


def dcor_test(
    x: Any,
    y: Any,
    *,
    metric: Metric | tuple[Metric, Metric] = "euclidean",
    strata: Any = None,
    nan_policy: str = "raise",
    **run: Unpack[RunOptions],
) -> VStatisticResult:
    """Test independence by the distance correlation, as R's energy package defines it.

    Parameters
    ----------
    x, y
        Paired observations, one a row, with any number of columns.
    metric
        A name such as "euclidean" or "braycurtis", or a function of two rows; or a pair of these.
        "precomputed" says that the argument is a distance matrix already.
    nan_policy
        "raise", or "omit" to drop the pairs that have a missing value.
    strata, **run
        As for `v_statistic_test`.

    Examples
    --------
    >>> import unsampled as us
    >>> result = us.dcor_test([-3, -2, -1, 0, 1, 2, 3], [9, 4, 1, 0, 1, 4, 9])
    >>> round(result.statistic, 4), result.moments.scale
    (0.5053, 'squared distance correlation')
    """
    options = Run.parse(run)
    pairs = paired_distances(x, y, metric, strata, nan_policy)
    first, second = _centred(pairs.x.tamed()), _centred(pairs.y.tamed())
    problem = Problem.of(first, second, pairs.strata, pairs.x.noise + pairs.y.noise)
    norms = [math.sqrt(Problem(side, side).value) for side in (first, second)]
    slope = 1 / (norms[0] * norms[1] or 1.0)
    squared = min(1.0, slope * problem.value)
    link = Link(math.sqrt(max(squared, 0.0)), "squared distance correlation", _root, _square)
    about = _independence("Distance correlation test", "distance correlation", len(first), _DCOR)
    return run_test(problem, Linear(squared, slope, link), about, options, n_dropped=pairs.dropped)


def _centred(matrix: Square) -> Dense:
    array, magnitude, *_ = doubly_centred(matrix)
    return Dense(array, magnitude=magnitude)


def _independence(title: str, statistic: str, n: int, citation: str) -> About:
    null = "x and y are independent"
    return About(title=title, statistic=statistic, sizes=(n,), null=null, citations=(citation,))


def _root(squares: Floats) -> Floats:
    return np.sqrt(np.maximum(squares, 0.0))


def _square(roots: Floats) -> Floats:
    return np.where(roots < 0, -np.inf, roots * roots)
