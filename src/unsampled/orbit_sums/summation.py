"""From the contractions of w and of h to the moments of T: Propositions 2, 6 and 8."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from unsampled.arrays import EPSILON, Floats, Ints
from unsampled.errors import warn
from unsampled.orbit_sums import centring
from unsampled.orbit_sums.dense import Dense, dense_cost
from unsampled.orbit_sums.form import Cost, Form
from unsampled.orbit_sums.graphs import components
from unsampled.orbit_sums.recipes import connected_graphs
from unsampled.orbit_sums.summary import Moments, moved
from unsampled.orbit_sums.tensors import layer_of, layers_of, tensor_cost, tensor_sums
from unsampled.orbit_sums.transversal import orbits
from unsampled.runtime.blas import blas_threads
from unsampled.runtime.options import Run

#: One side of a statistic: a `Form` if it has two indices, and an array otherwise.
Side = Form | Floats

_DIGITS_PROMISED = 6


def moments_of(w: Side, h: Side, order: int, run: Run, *, bootstrap: bool = False) -> Moments:
    """The moments of the sum of w * h, with h resampled."""
    # A threaded product rounds differently for each number of threads.
    with blas_threads(Run(workers=1)):
        if isinstance(w, Form) and isinstance(h, Form):
            return _matrix_moments(w, h, order, run, bootstrap)
        return _tensor_moments(np.asarray(w), np.asarray(h), order, bootstrap)


def cost_of(w: Side, h: Side, order: int, *, bootstrap: bool = False) -> Cost:
    """The sides are contracted one after the other, so their times add but not their memory."""
    if isinstance(w, Form) and isinstance(h, Form):
        costs = [w.cost(order), dense_cost(len(h), order) if bootstrap else h.cost(order)]
    else:
        costs = [tensor_cost(len(w), np.asarray(w).ndim, order)] * 2
    return Cost(sum(cost.seconds for cost in costs), max(cost.memory for cost in costs))


class _Sums(NamedTuple):
    """The relaxed sums of connected graphs; `hollow` if no edge saw its own indices coincide."""

    values: Floats
    hollow: bool
    unit: float


def _matrix_moments(w: Form, h: Form, order: int, run: Run, bootstrap: bool) -> Moments:
    if bootstrap:
        h = h if isinstance(h, Dense) else Dense(h.dense())
        frames, mean = centring.bootstrap_frames(w, h), centring.bootstrap_mean(w, h)
    else:
        frames, mean = centring.permutation_frames(w, h), centring.permutation_mean(w, h)
    first, second = (
        _Sums(form.graph_sums(frame, order, run), form.hollows, form.unit)
        for form, frame in zip((w, h), frames, strict=True)
    )
    return _combine(first, second, mean, len(w), 2, order, bootstrap)


def _tensor_moments(w: Floats, h: Floats, order: int, bootstrap: bool) -> Moments:
    n, d = len(w), w.ndim
    sums, means = [], []
    for tensor, hollow, centred in ((w, True, not bootstrap), (h, not bootstrap, True)):
        layers = layers_of(tensor, hollow=hollow, centred=centred)
        sums.append(_Sums(tensor_sums(layers, d, order), True, layers.unit))
        means.append(layers.means)
    counts = {layer_of(orbit.representative[0]): orbit.cardinality(n) for orbit in orbits(d, 1)}
    mean = sum(count * means[0][layer] * means[1][layer] for layer, count in counts.items())
    return _combine(sums[0], sums[1], mean, n, d, order, bootstrap)


def _combine(
    w: _Sums, h: _Sums, mean: float, n: int, d: int, order: int, bootstrap: bool
) -> Moments:
    raw, errors = np.empty((2, order))
    for r in range(1, order + 1):
        table = _table(d, r)
        of_w, w_size = table.sums(w, distinct=True)
        of_h, h_size = table.sums(h, distinct=not bootstrap)
        # An orbit with more distinct indices than there are observations is empty.
        tuples = [n**q if bootstrap else math.perm(n, q) for q in range(d * r + 1)]
        shares = [1 / count if q <= n else 0.0 for q, count in enumerate(tuples)]
        weights = table.multiplicities * np.array(shares)[table.distinct]
        raw[r - 1] = math.fsum(weights * of_w * of_h)
        errors[r - 1] = EPSILON * (weights * (w_size * abs(of_h) + h_size * abs(of_w))).sum()
    if order == 1:
        return Moments(mean, math.nan, (0.0,))
    central = moved(raw, -raw[0])
    # Entries are near 1 in their units, so centring leaves each with an error of about EPSILON.
    noise = (EPSILON * (4 * EPSILON + _size(w, d) + _size(h, d))) ** 2
    if central[1] <= max(16 * errors[1], noise):
        return Moments(mean, 0.0, (math.nan,) * order)
    powers = math.sqrt(central[1]) ** np.arange(1, order + 1)
    standardized = (0.0, 1.0, *(central / powers)[2:].tolist())
    lost = float((errors / powers / np.maximum(1.0, np.abs(standardized))).max())
    if lost > 10.0**-_DIGITS_PROMISED:
        warn(
            f"The orbit sums nearly cancel, and the higher moments may keep only "
            f"{max(0, int(-math.log10(lost)))} digits. A few entries dwarf the rest."
        )
    return Moments(mean, float(powers[0]) * w.unit * h.unit, standardized)


def _size(sums: _Sums, d: int) -> float:
    """The root of the sum of squares of the entries that were contracted."""
    graphs = enumerate(connected_graphs(d, 2))
    return math.sqrt(sum(abs(sums.values[i]) for i, g in graphs if len(g) == 2 and g[0] == g[1]))


class _Table(NamedTuple):
    """A transversal as arrays. `parts` holds places in `connected_graphs`, padded with -1."""

    parts: Ints
    distinct: Ints
    multiplicities: Floats
    inversion: Floats
    hollow_inversion: Floats

    def sums(self, sums: _Sums, *, distinct: bool) -> tuple[Floats, Floats]:
        """The sum over one pattern of each orbit, and the size of the terms that made it."""
        relaxed = np.append(sums.values, 1.0)[self.parts].prod(axis=1)
        if not distinct:
            return relaxed, np.abs(relaxed)
        inversion = self.hollow_inversion if sums.hollow else self.inversion
        return inversion @ relaxed, np.abs(inversion) @ np.abs(relaxed)


@cache
def _table(d: int, r: int) -> _Table:
    found = orbits(d, r)
    place = {graph: i for i, graph in enumerate(connected_graphs(d, r))}
    parts = np.full((len(found), r), -1)
    for row, orbit in zip(parts, found, strict=True):
        pieces = components(orbit.representative)
        row[: len(pieces)] = [place[piece] for piece in pieces]
    # Inclusion and exclusion, solved once in whole numbers.
    inversion = np.eye(len(found), dtype=np.int64)
    for i in reversed(range(len(found))):
        lower = np.flatnonzero(found.mergings[i])[1:]
        inversion[i] -= found.mergings[i, lower] @ inversion[lower]
    # In a hollow array, a merging within an edge gives zero.
    spans = np.array([sum(len(set(edge)) for edge in orbit.representative) for orbit in found])
    return _Table(
        parts,
        np.array([orbit.distinct for orbit in found]),
        np.array([orbit.multiplicity for orbit in found], dtype=float),
        inversion.astype(float),
        np.where(spans[:, np.newaxis] == spans, inversion, 0.0),
    )
