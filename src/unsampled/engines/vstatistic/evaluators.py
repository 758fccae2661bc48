"""T under a batch of permutations, by the loop that suits the structure of w.

Row b of `orders` sets w[i, j] against h[orders[b, i], orders[b, j]]. Values may all be off by one
constant, as only their differences from the observed value are used.
"""

from collections.abc import Callable
from functools import partial
from itertools import chain, combinations_with_replacement
from math import comb, factorial, sqrt

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats, Ints
from unsampled.engines.vstatistic.problem import Problem
from unsampled.orbit_sums.dense import Dense
from unsampled.orbit_sums.form import Form
from unsampled.orbit_sums.grouped import GroupWeights
from unsampled.orbit_sums.outer import Outer
from unsampled.orbit_sums.sparse import Sparse
from unsampled.runtime.jit import inlined, kernel, summing_kernel

Orders = NDArray[np.uint32]  # unsigned, so that indexing needs no test for a negative
Evaluate = Callable[[Orders], Floats]

_CACHED_ROWS = 1000  # past this n, h no longer fits the processor's cache


def evaluator(problem: Problem) -> Evaluate:
    """Of a working copy, whose dense arrays hold their own diagonals."""
    w, h = problem.w, problem.h
    if isinstance(w, Dense) and isinstance(h, Dense):
        return partial(_run, "dense", w.array, h.array)
    if isinstance(w, GroupWeights) and isinstance(h, Dense):
        return partial(_run, "grouped", *_group_terms(w, h), h.array)
    if isinstance(w, Sparse):
        loops = np.flatnonzero(w.diagonal)
        ends = np.column_stack([np.r_[w.rows, loops], np.r_[w.columns, loops]]).astype(np.uint32)
        weights = np.r_[2 * w.values, w.diagonal[loops]]
        if isinstance(h, Outer):
            return partial(_run, "outer", ends, weights, h.vector)
        assert isinstance(h, Form)
        return partial(_run, "listed", ends, weights, h.dense().ravel())
    return partial(_run, "listed", *_sorted_entries(np.asarray(w)), np.asarray(h).flatten())


def nanoseconds_for(problem: Problem) -> float:
    """The cost of one evaluation."""
    w, n = problem.w, len(problem)
    each = 0.5 if n <= _CACHED_ROWS else 1.2
    if isinstance(w, Dense):
        return 3.0 * n + each * n * n / 2
    if isinstance(w, GroupWeights):
        sizes = w.sizes.astype(float) if len(w.sizes) > 2 else w.sizes.min(keepdims=True)
        return 5.0 * n + each * sqrt(len(w.sizes)) * float((sizes**2).sum()) / 2
    if isinstance(w, Sparse):
        return (1.0 if isinstance(problem.h, Outer) else 4 * each) * (len(w.values) + n)
    d = np.asarray(w).ndim
    return 0.8 * d * comb(n + d - 1, d)


def _run(name: str, *arguments: NDArray[np.generic]) -> Floats:
    values = np.zeros(len(arguments[-1]))
    _KERNELS[name](*arguments, values)
    return values


def _group_terms(w: GroupWeights, h: Dense) -> tuple[Ints, Ints, Floats, Floats]:
    """The labels, where each group starts, the weights of pairs, and those of the first group."""
    starts, weights, singles = np.r_[0, np.cumsum(w.sizes)], w.weights, np.zeros(len(h))
    if len(weights) != 2:
        return w.labels, starts, weights, singles
    # The sum within the larger of two groups follows from the smaller one's, and its row sums.
    small = int(w.sizes[1] < w.sizes[0])
    singles = -2 * weights[1 - small] * h.array.sum(axis=1)
    starts[1] = w.sizes[small]
    return w.labels ^ small, starts, np.array([weights.sum(), 0.0]), singles


def _sorted_entries(w: Floats) -> tuple[Orders, Floats]:
    """Each set of indices once, weighted by its number of orders."""
    rising = combinations_with_replacement(range(len(w)), w.ndim)
    places = np.fromiter(chain.from_iterable(rising), np.uint32).reshape(-1, w.ndim)
    copies, run = np.full(len(places), float(factorial(w.ndim))), np.ones(len(places))
    for axis in range(1, w.ndim):
        run = np.where(places[:, axis] == places[:, axis - 1], run + 1, 1)
        copies /= run
    return places, w[tuple(places.T)] * copies


@inlined
def _fetch(first: Floats, second: Floats, third: Floats, fourth: Floats) -> float:
    """Zero, got by reading the rows in order: memory serves that far sooner than a scatter."""
    total = 0.0
    if len(first) > _CACHED_ROWS:
        for j in range(0, len(first), 8):
            total += (first[j] + second[j]) + (third[j] + fourth[j])
    return 0.0 * total


@summing_kernel
def _dense(w: Floats, h: Floats, orders: Orders, values: Floats) -> None:
    n = len(w)
    # Four rows share each index, and stay in the nearest cache for the whole batch.
    for i in range(n % 4, n, 4):
        w0, w1, w2, w3 = w[i], w[i + 1], w[i + 2], w[i + 3]
        for b in range(len(orders)):
            order = orders[b]
            k0, k1, k2, k3 = order[i], order[i + 1], order[i + 2], order[i + 3]
            h0, h1, h2, h3 = h[k0], h[k1], h[k2], h[k3]
            t0 = _fetch(h0, h1, h2, h3)
            t1 = w1[i] * h1[k0]
            t2 = w2[i] * h2[k0] + w2[i + 1] * h2[k1]
            t3 = w3[i] * h3[k0] + w3[i + 1] * h3[k1] + w3[i + 2] * h3[k2]
            for j in range(i):
                k = order[j]
                t0 += w0[j] * h0[k]
                t1 += w1[j] * h1[k]
                t2 += w2[j] * h2[k]
                t3 += w3[j] * h3[k]
            own = w0[i] * h0[k0] + w1[i + 1] * h1[k1] + w2[i + 2] * h2[k2] + w3[i + 3] * h3[k3]
            values[b] += 2 * (t0 + t1 + t2 + t3) + own
    for b in range(len(orders)):
        for i in range(n % 4):
            for j in range(n % 4):
                values[b] += w[i, j] * h[orders[b, i], orders[b, j]]


@summing_kernel
def _block_sum(h: Floats, members: Orders) -> float:
    total, spare = 0.0, len(members) % 4
    for i in range(spare):
        for j in range(spare):
            total += h[members[i], members[j]]
    for i in range(spare, len(members), 4):
        k0, k1, k2, k3 = members[i], members[i + 1], members[i + 2], members[i + 3]
        h0, h1, h2, h3 = h[k0], h[k1], h[k2], h[k3]
        part = h1[k0] + h2[k0] + h2[k1] + h3[k0] + h3[k1] + h3[k2]
        for j in range(i):
            k = members[j]
            part += (h0[k] + h1[k]) + (h2[k] + h3[k])
        total += 2 * part + h0[k0] + h1[k1] + h2[k2] + h3[k3]
    return total


@kernel
def _grouped(
    labels: Ints,
    starts: Ints,
    weights: Floats,
    singles: Floats,
    h: Floats,
    orders: Orders,
    values: Floats,
) -> None:
    n = len(labels)
    dealt, members = np.empty(n, np.uint32), np.empty(n, np.uint32)
    free = np.empty(len(weights), np.uint32)
    for b in range(len(orders)):
        for i in range(n):
            dealt[orders[b, i]] = labels[i]
        for group in range(len(weights)):
            free[group] = starts[group]
        for i in range(n):  # members in rising order read each row of h from left to right
            members[free[dealt[i]]] = i
            free[dealt[i]] += 1
        total = 0.0
        for i in range(starts[1]):
            total += singles[members[i]]
        for group in range(len(weights)):
            if weights[group] != 0:
                total += weights[group] * _block_sum(h, members[starts[group] : starts[group + 1]])
        values[b] = total


@summing_kernel
def _outer(ends: Orders, weights: Floats, vector: Floats, orders: Orders, values: Floats) -> None:
    moved = np.empty(len(vector))
    for b in range(len(orders)):
        for i in range(len(vector)):
            moved[i] = vector[orders[b, i]]
        total = 0.0
        for e in range(len(weights)):
            total += weights[e] * moved[ends[e, 0]] * moved[ends[e, 1]]
        values[b] = total


@summing_kernel
def _listed(places: Orders, weights: Floats, flat: Floats, orders: Orders, values: Floats) -> None:
    n, d = np.uint64(orders.shape[1]), places.shape[1]
    for b in range(len(orders)):
        order, total = orders[b], 0.0
        for e in range(len(weights)):
            place = np.uint64(order[places[e, 0]])
            for axis in range(1, d):
                place = place * n + np.uint64(order[places[e, axis]])
            total += weights[e] * flat[place]
        values[b] = total


_KERNELS: dict[str, Callable[..., None]] = {
    "dense": _dense,
    "grouped": _grouped,
    "outer": _outer,
    "listed": _listed,
}
