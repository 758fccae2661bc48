"""The law of an increasing function of a statistic, such as F from R²."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from unsampled.arrays import Floats
from unsampled.engines.distribution import Distribution, Tails
from unsampled.engines.law import law_of
from unsampled.engines.rescaled import Rescaled
from unsampled.engines.source import Block, Source
from unsampled.engines.stored import Stored
from unsampled.engines.streamed import Streamed
from unsampled.runtime.runner import Runner

Function = Callable[[Floats], Floats]

_QUADRATURE_NODES = 128


class Transformed(Distribution):
    """Tails and quantiles come from the inner law, so ties are judged where they are additive."""

    def __init__(self, inner: Rescaled, forward: Function, back: Function, runner: Runner) -> None:
        self.inner, self._forward, self._back, self._runner = inner, forward, back, runner
        self.draws = inner.draws
        near = forward(inner.shift + np.array([0.0, inner.tolerance]))
        self.tolerance = float(near[1] - near[0]) if np.isfinite(near[1]) else 0.0

    def tails(self, points: Sequence[float]) -> list[Tails]:
        return self.inner.tails(self._back(np.asarray(points, dtype=float)).tolist())

    def quantiles(self, levels: Sequence[float]) -> list[float]:
        found: list[float] = self._forward(np.array(self.inner.quantiles(levels))).tolist()
        return found

    def binned(self, edges: Floats) -> Floats:
        return self.inner.binned(np.maximum(self._back(edges), -1e300))

    def atoms(self) -> tuple[Floats, Floats] | None:
        atoms = self.inner.atoms()
        return None if atoms is None else (self._forward(atoms[0]), atoms[1])

    def support(self) -> tuple[float, float]:
        low, high = self._forward(np.array(self.inner.support())).tolist()
        return (low, high) if np.isfinite(high) else self._values.support()

    def mean(self) -> float:
        return self._values.mean()

    def std(self) -> float:
        return self._values.std()

    @cached_property
    def _values(self) -> Distribution:
        """The law made from the transformed values themselves."""
        law = self.inner.inner
        if isinstance(law, Streamed):
            source = _Mapped(law.source, self.inner.scale, self.inner.shift, self._forward)
            return law_of(source, self._runner, keep_infinite=True, key="transformed")
        if (atoms := self.atoms()) is not None:
            return Stored(*atoms, keep_infinite=True)
        nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_NODES)
        values = np.array(self.quantiles(((nodes + 1) / 2).tolist()))
        return Stored(values, weights, keep_infinite=True)


class _Mapped(Source):
    def __init__(self, source: Source, scale: float, shift: float, forward: Function) -> None:
        self._source, self._scale, self._shift, self._forward = source, scale, shift, forward
        self.count, self.shards = source.count, source.shards
        self.nanoseconds, self.sampled = source.nanoseconds, source.sampled

    def blocks(self, shard: int) -> Iterator[Block]:
        for block in self._source.blocks(shard):
            yield block._replace(values=self._forward(self._shift + self._scale * block.values))
