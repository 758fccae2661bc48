"""A law found in working units, shown in the units of the statistic that people know."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from unsampled.arrays import Floats
from unsampled.engines.distribution import LEVEL_SLACK, Distribution, Tails
from unsampled.engines.law import law_of
from unsampled.engines.rescaled import Rescaled
from unsampled.engines.source import Block, Source
from unsampled.engines.stored import Stored
from unsampled.engines.streamed import Streamed
from unsampled.runtime.runner import Runner
from unsampled.statistics.permutation.units import Units

_QUADRATURE_BINS = 512


def shown(law: Distribution, units: Units, runner: Runner) -> Distribution:
    if units.curve is not None:
        return Curved(law, units, runner)
    return law if (units.scale, units.shift) == (1, 0) else Rescaled(law, units.scale, units.shift)


class Curved(Distribution):
    """Tails and quantiles are read off the working law, and are as exact as that is.

    So are the mean and the standard deviation, unless the working law can neither list its values
    nor pass over them. They then come from a fine histogram.
    """

    def __init__(self, inner: Distribution, units: Units, runner: Runner) -> None:
        self.inner, self.units, self._runner = inner, units, runner
        self.draws = inner.draws
        self.tolerance = 0.0

    def mean(self) -> float:
        return (self._listed or self._quadrature).mean()

    def std(self) -> float:
        return (self._listed or self._quadrature).std()

    def support(self) -> tuple[float, float]:
        if self._listed is not None:
            return self._listed.support()
        ends = self._shown(np.array(self.inner.support()))
        return (
            self.quantiles([0.0])[0] if self.units.folded else float(ends[0]),
            float(ends.max()),
        )

    def tails(self, points: Sequence[float]) -> list[Tails]:
        return self._tails_at(self.units.off_curve(np.asarray(points, dtype=float)))

    def quantiles(self, levels: Sequence[float]) -> list[float]:
        if not self.units.folded:
            found: list[float] = self._shown(np.array(self.inner.quantiles(levels))).tolist()
            return found
        if self._listed is not None:
            return self._listed.quantiles(levels)
        return [self._folded_quantile(level) for level in levels]

    def binned(self, edges: Floats) -> Floats:
        if isinstance(self.inner, Streamed) and self._listed is not None:
            return self._listed.binned(edges)  # one pass, where each edge's tails would slow it
        return super().binned(edges)

    def atoms(self) -> tuple[Floats, Floats] | None:
        return self._atoms

    @cached_property
    def _atoms(self) -> tuple[Floats, Floats] | None:
        if (atoms := self.inner.atoms()) is None:
            return None
        units, (working, masses) = self.units, atoms
        if units.folded:  # values on either side of the fold meet
            distances = np.abs(units.shift + units.scale * working)
            blur = 2 * units.blur(self.inner.tolerance)
            distances, masses = Stored(distances, masses, tolerance=blur).atoms()
            working = (distances - units.shift) / units.scale
        return self._shown(working), masses

    def _shown(self, working: Floats) -> Floats:
        return self.units.shown(working, self.inner.tolerance)

    def _tails_at(self, u: Floats) -> list[Tails]:
        """The change of units rounds, so a point stands for the narrow range around it."""
        units, count = self.units, len(u)
        blur = units.blur(0.0) + 1e-14 * np.abs(np.where(np.isfinite(u), u, 0.0))
        ends = [u - blur, u + blur, *((-u + blur, -u - blur) if units.folded else ())]
        found = self.inner.tails(((np.concatenate(ends) - units.shift) / units.scale).tolist())
        tails = []
        for i in range(count):
            low, high, *mirrored = found[i::count]
            below, above, from_low = low.below, high.above, low.tied + low.above
            if mirrored:
                near, far = mirrored
                above = min(1.0, above + far.below)
                from_low = min(1.0, from_low + near.below + near.tied)
                below = max(0.0, low.below - near.below - near.tied)
            # Subtract within the smaller tail, which keeps its digits.
            small_below = below < above and not mirrored
            tied = high.below + high.tied - below if small_below else from_low - above
            tails.append(Tails(below, max(tied, 0.0), above))
        return tails

    def _folded_quantile(self, level: float) -> float:
        units = self.units
        low, high = 0.0, max(abs(units.shift + units.scale * end) for end in self.inner.support())
        while level < 1 and high - low > units.blur(0.0):
            middle = (low + high) / 2
            below, tied, _ = self._tails_at(np.array([middle]))[0]
            reached = below + tied >= max(level * (1 - LEVEL_SLACK), 5e-324)
            low, high = (low, middle) if reached else (middle, high)
        return float(self._shown(np.array([(high - units.shift) / units.scale]))[0])

    @cached_property
    def _listed(self) -> Distribution | None:
        if self._atoms is not None:
            return Stored(*self._atoms, keep_infinite=True)
        if isinstance(self.inner, Streamed):
            source = _ShownSource(self.inner.source, self.units, self.inner.tolerance)
            return law_of(source, self._runner, keep_infinite=True, key="shown")
        return None

    @cached_property
    def _quadrature(self) -> Distribution:
        middle, reach = self.inner.mean(), 8 * self.inner.std()
        low, high = self.inner.support()
        edges = np.linspace(max(low, middle - reach), min(high, middle + reach), _QUADRATURE_BINS)
        return Stored(self._shown((edges[1:] + edges[:-1]) / 2), self.inner.binned(edges))


class _ShownSource(Source):
    def __init__(self, inner: Source, units: Units, tolerance: float) -> None:
        self._inner, self._units, self._tolerance = inner, units, tolerance
        self.count, self.shards, self.nanoseconds = inner.count, inner.shards, inner.nanoseconds
        self.sampled, self.threads = inner.sampled, inner.threads

    def blocks(self, shard: int) -> Iterator[Block]:
        for block in self._inner.blocks(shard):
            yield block._replace(values=self._units.shown(block.values, self._tolerance))
