"""Each model's loop over the pairs of two tables. NaN marks values that need a second look."""

import math

import numpy as np

from unsampled.arrays import EPSILON, Floats
from unsampled.runtime.jit import kernel
from unsampled.statistics.bootstrap.matrices import (
    LANES,
    back_substitute,
    diagonalise,
    eliminate,
    load_scatter,
)

_TRUSTED = 1e-6  # leaves ten digits


@kernel
def coefficients(left: Floats, right: Floats, sizes: Floats, undo: Floats, out: Floats) -> None:
    """undo[response, term] maps (intercept, slopes, 1) of whitened columns to the data's."""
    responses, terms = undo.shape[0], undo.shape[1]
    columns, pivots = terms - 1 + responses, terms - 1
    means, work = np.empty((1, columns, LANES)), np.empty((columns, columns, LANES))
    trust = np.empty(LANES)
    for i in range(left.shape[1]):
        for start in range(0, right.shape[1], LANES):
            lanes = load_scatter(left, i, right, start, sizes, means, work)
            eliminate(work, pivots, lanes, sizes[0], trust)
            back_substitute(work, pivots, lanes)
            for response in range(responses):
                column = pivots + response
                intercept = means[0, column]
                for a in range(pivots):
                    slope, mean = work[a, column], means[0, a]
                    for lane in range(lanes):
                        intercept[lane] -= slope[lane] * mean[lane]
                for term in range(terms):
                    row, value = undo[response, term], out[response * terms + term, i][start:]
                    constant = row[terms]
                    for lane in range(lanes):
                        value[lane] = constant if trust[lane] > _TRUSTED else math.nan
                    for a in range(terms):
                        factor, part = row[a], work[a - 1, column] if a else intercept
                        for lane in range(lanes):
                            value[lane] += factor * part[lane]


@kernel
def r_squared(left: Floats, right: Floats, sizes: Floats, pivots: int, out: Floats) -> None:
    columns = pivots + len(out)
    means, work = np.empty((1, columns, LANES)), np.empty((columns, columns, LANES))
    trust = np.empty(LANES)
    for i in range(left.shape[1]):
        for start in range(0, right.shape[1], LANES):
            lanes = load_scatter(left, i, right, start, sizes, means, work)
            for b in range(pivots, columns):
                for lane in range(lanes):
                    means[0, b, lane] = work[b, b, lane]
            eliminate(work, pivots, lanes, sizes[0], trust)
            for b in range(pivots, columns):
                total, residual, value = means[0, b], work[b, b], out[b - pivots, i][start:]
                for lane in range(lanes):
                    rest = residual[lane] / total[lane]
                    kept = trust[lane] * min(total[lane], sizes[0])
                    # A residual that rounding could leave is none: perfect fits must tie at 1.
                    share = max(1 - rest, 0.0) if rest * kept > 16 * EPSILON * sizes[0] else 1.0
                    value[lane] = share if kept > _TRUSTED * sizes[0] else math.nan


@kernel
def distance(left: Floats, right: Floats, sizes: Floats, offset: Floats, out: Floats) -> None:
    """Each sample's columns are centred apart; `offset` is the gap between those centres."""
    columns = len(offset)
    means, work = np.empty((2, columns, LANES)), np.empty((columns + 1, columns + 1, LANES))
    trust, freedom = np.empty(LANES), sizes[0] + sizes[1] - 2
    for i in range(left.shape[1]):
        for start in range(0, right.shape[1], LANES):
            lanes = load_scatter(left, i, right, start, sizes, means, work)
            for a in range(columns):
                gap, one, other = work[a, columns], means[0, a], means[1, a]
                for lane in range(lanes):
                    gap[lane] = offset[a] + one[lane] - other[lane]
            corner, value = work[columns, columns], out[0, i][start:]
            corner.fill(0.0)
            eliminate(work, columns, lanes, freedom + 2, trust)
            for lane in range(lanes):
                found = math.sqrt(abs(corner[lane]) * freedom)
                value[lane] = found if trust[lane] > _TRUSTED else math.nan


@kernel
def eigenvalues(left: Floats, right: Floats, sizes: Floats, as_shares: bool, out: Floats) -> None:
    columns = len(out)
    means, work = np.empty((1, columns, LANES)), np.empty((columns, columns, LANES))
    spare = np.empty((2, LANES))
    trace, centre = spare[0], spare[1]
    for i in range(left.shape[1]):
        for start in range(0, right.shape[1], LANES):
            lanes = load_scatter(left, i, right, start, sizes, means, work)
            diagonalise(work, lanes, spare)
            spare.fill(0.0)
            for a in range(columns):
                value, mean = work[a, a], means[0, a]
                for lane in range(lanes):
                    trace[lane] += value[lane]
                    centre[lane] += sizes[0] * mean[lane] * mean[lane]
            for lane in range(lanes):
                divisor = trace[lane] if as_shares else sizes[0] - 1
                trace[lane] = 1 / divisor if trace[lane] > _TRUSTED * centre[lane] else math.nan
            for a in range(columns):
                value, found = work[a, a], out[a, i][start:]
                for lane in range(lanes):
                    found[lane] = max(value[lane], 0.0) * trace[lane]
