"""What to draw for a law: stems or bins, over which range. A streamed law is asked few things."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats
from unsampled.engines.distribution import Distribution

_MOST_STEMS = 300
_FINEST_BINS = 600
_LEFT_OUT = 5e-4  # of the mass, at each end
_REACH = 8.0  # standard deviations
_FAR = 1.5  # widths of the law: a marked value further off than this is only pointed at


class Stems(NamedTuple):
    values: Floats
    masses: Floats
    #: How far a stem may stand from the value it shows.
    blur: float = 0.0


class Bins(NamedTuple):
    edges: Floats
    masses: Floats


def shape_of(law: Distribution, resamples: int, marks: Sequence[float]) -> Stems | Bins:
    """The bulk of the law, out to the marked values where they are near enough."""
    atoms = law.atoms()
    if atoms is None:
        return _from_histogram(law, resamples, marks)
    finite = np.isfinite(atoms[0]) & (atoms[1] > 0)
    values, masses = atoms[0][finite], atoms[1][finite]
    if len(values) > _MOST_STEMS // 5:
        first, last = _bulk(masses)
        low, high = widened(values[first], values[last], marks)
        margin = (high - low) / 20
        shown = (values >= low - margin) & (values <= high + margin)
        values, masses = values[shown], masses[shown]
    if len(values) <= _MOST_STEMS:
        return Stems(values, masses)
    edges = _edges(values, _bin_count(law, min(resamples, 4 * len(values))))
    return Bins(edges, np.histogram(values, edges, weights=masses)[0])


def widened(low: float, high: float, marks: Sequence[float]) -> tuple[float, float]:
    reach = _FAR * (high - low) or math.inf
    near = [mark for mark in marks if math.isfinite(mark) and low - reach <= mark <= high + reach]
    return min([low, *near]), max([high, *near])


def _bulk(masses: Floats) -> tuple[int, int]:
    reached = np.cumsum(masses)
    first, last = np.searchsorted(reached, reached[-1] * np.array([_LEFT_OUT, 1 - _LEFT_OUT]))
    return int(first), int(last)


def _bin_count(law: Distribution, resamples: int) -> int:
    """Few enough that a bar's height is the law and not noise."""
    return int(np.clip(math.sqrt(min(law.draws or resamples, 10**9)) / 2, 30, _FINEST_BINS))


def _edges(values: Floats, bins: int) -> Floats:
    """Equal bins. On a lattice each holds equally many of its points, or bars would alternate."""
    gaps = np.diff(values)
    step, span = float(np.median(gaps)), float(values[-1] - values[0])
    if np.allclose(gaps / step, np.rint(gaps / step), atol=1e-3) and gaps.min() > step / 2:
        width = step * math.ceil(span / step / bins)
        return np.asarray(values[0] - step / 2 + width * np.arange(int(span / width) + 3))
    return np.linspace(values[0], values[-1], bins + 1)


def _from_histogram(law: Distribution, resamples: int, marks: Sequence[float]) -> Stems | Bins:
    """One pass with bins finer than are needed, which are then cropped and joined."""
    mean, spread = law.mean(), law.std()
    if not (math.isfinite(mean) and math.isfinite(spread)):
        return Stems(np.empty(0), np.empty(0))
    if spread <= max(law.tolerance, 1e-13 * abs(mean)):
        return Stems(np.array([mean]), np.ones(1))
    bins = _bin_count(law, resamples) if resamples else _FINEST_BINS
    low, high = mean - _REACH * spread, mean + _REACH * spread
    for _ in range(3):
        edges = np.linspace(low, high, 8 * _FINEST_BINS + 1)
        masses = law.binned(edges)
        if not masses.any():
            return Stems(np.empty(0), np.empty(0))
        first, last = _bulk(masses)
        low, high = edges[first], edges[last + 1]
        if last - first >= bins or high - low < 1e-9 * abs(mean):
            break  # otherwise heavy tails have swollen the spread: look closer
    centres, occupied = (edges[1:] + edges[:-1]) / 2, np.flatnonzero(masses)
    low, high = widened(low, high, marks)
    margin = (high - low) / 20
    shown = occupied[(centres[occupied] >= low - margin) & (centres[occupied] <= high + margin)]
    if 2 * len(shown) < shown[-1] - shown[0]:  # mostly gaps, so the law is discrete
        return Stems(centres[shown], masses[shown], float(edges[1] - edges[0]) / 2)
    # Joined from the upper end, where a bounded statistic such as a correlation stops short.
    join = max(1, (last - first) // bins)
    cuts = np.arange(shown[-1] + 1, shown[0] - join, -join)[::-1]
    cuts = cuts[cuts >= 0]
    return Bins(edges[cuts], np.add.reduceat(masses[: cuts[-1]], cuts[:-1]))
