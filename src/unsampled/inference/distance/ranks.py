"""Midranks of distances, which are computed numbers: those a rounding error apart are tied."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from unsampled.arrays import EPSILON, Floats, Ints
from unsampled.inference.distance.matrices import Square, expanded
from unsampled.runtime.jit import kernel

#: Distances this close, relatively, are taken for the same number.
TIED = 1e-12
_QUICK_SORT = 1 << 19


def ranked(distances: Floats, error: float) -> Square:
    """The square matrix of the midranks of a condensed one, which is overwritten.

    `error` is how far apart equal distances are known to be able to lie.
    """
    if len(distances) < _QUICK_SORT:
        _rank(distances, error)
    else:  # on a thread of its own, so that an interrupt need not wait for the sort
        pool = ThreadPoolExecutor(1)
        ranking = pool.submit(_rank, distances, error)
        pool.shutdown(wait=False)
        ranking.result()
    return Square(expanded(distances), float(len(distances)))


def _rank(distances: Floats, error: float) -> None:
    _rank_in_place(distances, np.argsort(distances), error)


@kernel
def _rank_in_place(values: Floats, order: Ints, error: float) -> None:
    spread = values[order[-1]] - values[order[0]]
    start = 0
    while start < len(order):
        first, stop = values[order[start]], start + 1
        # An offset widens ties only by its own last digit.
        slack = max(4 * EPSILON * abs(first), min(TIED * abs(first), 10 * TIED * spread), error)
        while stop < len(order) and values[order[stop]] - first <= slack:
            stop += 1
        for k in range(start, stop):
            values[order[k]] = (start + stop + 1) / 2
        start = stop
