"""Observations that one side cannot tell apart share a label; only distinct labelings count."""

import math
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.vstatistic.problem import Problem
from unsampled.orbit_sums.dense import Dense
from unsampled.orbit_sums.grouped import GroupWeights
from unsampled.orbit_sums.outer import Outer
from unsampled.orbit_sums.sparse import Sparse
from unsampled.orbit_sums.summation import Side

_MOST_CLASSES = 20  # with more, there are too many labelings for the search to matter
_SEARCHED_SPARSE = 64
_EXACT_COUNT_BITS = 1200


class Labelings(NamedTuple):
    """The classes of the side that has fewer labelings: h if `of_h`, else w."""

    classes: Ints
    of_h: bool
    count: int  # type: ignore[assignment]


def labelings_of(problem: Problem) -> Labelings:
    found = [_classes(side) for side in (problem.w, problem.h)]
    counts = [_count(classes, problem.strata) for classes in found]
    of_h = counts[1] < counts[0]
    return Labelings(found[of_h], of_h, counts[of_h])


def _count(classes: Ints, strata: Ints | None) -> int:
    """Exact wherever it is shown in full; past that, its leading digits are."""
    strata = np.zeros_like(classes) if strata is None else strata
    cells = np.unique(strata * len(classes) + classes, return_counts=True)[1]
    above, below = np.bincount(strata).tolist(), cells[cells > 1].tolist()
    nats = sum(math.lgamma(k + 1) for k in above) - sum(math.lgamma(k + 1) for k in below)
    bits = nats / math.log(2)
    if bits > _EXACT_COUNT_BITS:
        return int(2 ** (52 + bits % 1)) << (int(bits) - 52)
    return math.prod(map(math.factorial, above)) // math.prod(map(math.factorial, below))


def _classes(side: Side) -> Ints:
    if isinstance(side, GroupWeights):
        return side.labels
    if isinstance(side, Sparse):
        small = len(side) <= _SEARCHED_SPARSE
        return _classes(Dense(side.dense())) if small else np.arange(len(side))
    if isinstance(side, Dense):
        return _twins(side.array, side.row_sums[1], side.diagonal)
    array = side.vector if isinstance(side, Outer) else np.asarray(side)
    if array.ndim == 1:
        return np.asarray(np.unique(array, return_inverse=True)[1])
    return _twins(array, array.reshape(len(array), -1).max(axis=1), None)


def _twins(array: Floats, traits: Floats, diagonal: Floats | None) -> Ints:
    """Classes of indices whose exchange changes nothing. Twins have nearly equal `traits`."""
    n, marks = len(array), traits.tolist()
    classes = np.empty(n, np.int64)
    founders: list[int] = []
    for i in range(n):
        alike = (
            label
            for label, j in enumerate(founders)
            if math.isclose(marks[i], marks[j], rel_tol=1e-9) and _exchange(array, diagonal, i, j)
        )
        classes[i] = next(alike, len(founders))
        if classes[i] == len(founders):
            founders.append(i)
            if len(founders) > _MOST_CLASSES:
                return np.arange(n)
    return classes


def _exchange(array: Floats, diagonal: Floats | None, i: int, j: int) -> bool:
    if diagonal is not None:
        same = array[i] == array[j]
        same[i] = same[j] = diagonal[i] == diagonal[j]
        return bool(same.all())
    swap = np.arange(len(array))
    swap[i], swap[j] = j, i
    return np.array_equal(array[i][np.ix_(*[swap] * (array.ndim - 1))], array[j])
