"""A matrix held in full. Four moments need its square, which is reduced tile by tile.

Products run on one BLAS thread each, in tiles that depend on n alone. So the workers share them
out without changing a bit of the result, and an interrupt never waits for more than a tile.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations_with_replacement, pairwise

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.orbit_sums.contraction import Contraction
from unsampled.orbit_sums.form import PRODUCT_NANOSECONDS, Cost, Form, Frame, read_only
from unsampled.orbit_sums.recipes import BASE, SQUARE, Factors, products_needed
from unsampled.runtime.jit import inlined, kernel, summing_kernel
from unsampled.runtime.options import Run
from unsampled.runtime.runner import Runner, Summary, add_summaries

_TILE = 512
_SWEPT_POWERS = 4
_SWEEP_NANOSECONDS = 0.6
_ON_THE_SQUARE = ((BASE, SQUARE), (BASE, BASE, SQUARE), (SQUARE, SQUARE))


class Dense(Form):
    """`diagonal` replaces the array's own. The array is shared, and never written."""

    def __init__(
        self, array: Floats, diagonal: Floats | None = None, magnitude: float | None = None
    ) -> None:
        self.array = read_only(array)
        self.diagonal = array.diagonal().copy() if diagonal is None else diagonal
        self.magnitude = float(max(array.max(), -array.min())) if magnitude is None else magnitude
        beside = np.sort(array.diagonal(1))
        self.pivot = float(beside[len(beside) // 2]) if len(beside) else 0.0

    def _identity(self) -> tuple[object, ...]:
        return self.array, self.diagonal

    def _row_sums(self) -> tuple[Floats, Floats]:
        sums, squares = np.empty((2, len(self)))
        _sum_rows(self.array, self.pivot, 1 / self.unit, sums, squares)
        return sums, squares

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        return self.array[rows, columns]

    def graph_sums(self, frame: Frame, order: int, run: Run) -> Floats:
        base = np.empty(self.array.shape)
        _shift(self.array, self.pivot, 1 / self.unit, frame.shift, base)
        own = (self.diagonal - self.pivot) / self.unit - 2 * frame.shift
        np.fill_diagonal(base, 0.0 if frame.hollow else own)
        return _DenseContraction(base, frame.loops, order, run).graph_sums(order)

    def cost(self, order: int) -> Cost:
        return dense_cost(len(self), order)


def dense_cost(n: int, order: int) -> Cost:
    if order <= 4:
        products, sweeps, arrays = 0.5 * (order > 2), 3.0 * order, 1
    else:
        arrays = products_needed(order) + 4
        products, sweeps = arrays - 4 + (order > 5) * n / 4, 30.0 * arrays
    nanoseconds = products * n**3 * PRODUCT_NANOSECONDS + sweeps * n * n * _SWEEP_NANOSECONDS
    return Cost(1e-3 + nanoseconds * 1e-9, 8 * n * n * arrays)


class _DenseContraction(Contraction[Floats]):
    def __init__(self, base: Floats, loops: Floats, order: int, run: Run) -> None:
        super().__init__(base, loops)
        self._streams = order <= 4
        # Tiles share this process's memory, so they never go to an executor or a checkpoint.
        self._runner = Runner(Run(workers=run.workers, progress=run.progress), {})
        self._sweeps: dict[Factors, Floats] = {}
        n = len(base)
        count = -(-n // min(_TILE, int((3e9 / n) ** 0.5)))
        self._spans = [slice(*ends) for ends in pairwise(n * k // count for k in range(count + 1))]

    def applied(self, matrix: Factors, vector: Factors) -> Floats:
        if not any(matrix) and len(matrix) <= _SWEPT_POWERS:
            if vector not in self._sweeps:
                self._sweeps[vector] = np.empty((_SWEPT_POWERS, len(self.base)))
                _apply_powers(self.base, self.vector(vector), self._sweeps[vector])
            return np.asarray(self._sweeps[vector][len(matrix) - 1])
        if self._streams and not vector and matrix in _ON_THE_SQUARE:
            return np.asarray(self._square_sums[_ON_THE_SQUARE.index(matrix)])
        return super().applied(matrix, vector)

    @cached_property
    def _square_sums(self) -> Floats:
        tiles = list(combinations_with_replacement(self._spans, 2))
        tiles.sort(key=lambda tile: tile[0] == tile[1])  # the quick ones last, to even the load

        def reduce_tile(shard: int) -> Summary:
            rows, columns = tiles[shard]
            sums = np.zeros((len(_ON_THE_SQUARE), len(self.base)))
            tile = self.base[rows] @ self.base[columns].T
            _reduce_square(tile, self.base, rows.start, columns.start, sums)
            return [sums]

        return self._add_up(reduce_tile, len(tiles))

    def times_vector(self, matrix: Floats, vector: Floats) -> Floats:
        return matrix @ vector

    def entrywise(self, first: Floats, second: Floats) -> Floats:
        return first * second

    def transposed(self, matrix: Floats) -> Floats:
        return matrix.T

    def product(self, left: Floats, middle: Floats, right: Floats) -> Floats:
        result = np.empty(left.shape)

        def fill_tile(shard: int) -> Summary:
            rows, columns = (self._spans[k] for k in divmod(shard, len(self._spans)))
            result[rows, columns] = (left[rows] * middle) @ right[:, columns]
            return [np.zeros(1)]

        self._add_up(fill_tile, len(self._spans) ** 2)
        return result

    def tetrahedron(self) -> float:
        hollow = not self.base.diagonal().any()
        n = len(self.base)
        together = max(1, int(2e8 / n**3))

        def triangles_under(shard: int) -> Summary:
            total = np.zeros(1)
            for apex in range(shard * together, min(n, (shard + 1) * together)):
                # With no diagonal the four vertices differ, and the apex may be the last of them.
                stop = apex if hollow else n
                weighted = self.base[:stop, :stop] * self.base[apex, :stop]
                total += np.einsum("ij,ji->", weighted @ weighted, weighted)
            return [total]

        return float(self._add_up(triangles_under, -(-n // together))[0]) * (4 if hollow else 1)

    def _add_up(self, task: Callable[[int], Summary], shards: int) -> Floats:
        return self._runner.fold(task, shards, add_summaries, label="Summing orbits")[0]


@inlined
def scaled(entry: float, pivot: float, per_unit: float) -> float:
    return (entry - pivot) * per_unit  # compiled apart, so that it is never reordered


@summing_kernel
def _sum_span(entries: Floats, pivot: float, per_unit: float) -> tuple[float, float]:
    total = squares = 0.0
    for j in range(len(entries)):
        entry = scaled(entries[j], pivot, per_unit)
        total += entry
        squares += entry * entry
    return total, squares


@kernel
def _sum_rows(array: Floats, pivot: float, per_unit: float, sums: Floats, squares: Floats) -> None:
    for i in range(len(array)):
        left = _sum_span(array[i][:i], pivot, per_unit)
        right = _sum_span(array[i][i + 1 :], pivot, per_unit)
        sums[i], squares[i] = left[0] + right[0], left[1] + right[1]


@kernel
def _shift(array: Floats, pivot: float, per_unit: float, shift: Floats, result: Floats) -> None:
    for i in range(len(array)):
        row, into, own = array[i], result[i], shift[i]
        for j in range(len(row)):
            into[j] = scaled(row[j], pivot, per_unit) - (own + shift[j])


@summing_kernel
def _apply_powers(base: Floats, vector: Floats, result: Floats) -> None:
    for i in range(len(base)):
        row = base[i]
        first = second = third = fourth = 0.0
        for j in range(len(row)):
            term, square = row[j] * vector[j], row[j] * row[j]
            first += term
            second += term * row[j]
            third += term * square
            fourth += term * row[j] * square
        result[0, i], result[1, i], result[2, i], result[3, i] = first, second, third, fourth


@summing_kernel
def _reduce_square(tile: Floats, base: Floats, top: int, left: int, sums: Floats) -> None:
    """Add the row sums of `_ON_THE_SQUARE` for a tile of the square, and for its mirror image."""
    right = left + tile.shape[1]
    mirror = 0.0 if top == left else 1.0
    down_once, down_twice, down_square = sums[0][left:], sums[1][left:], sums[2][left:]
    for i in range(len(tile)):
        paths, edges = tile[i], base[top + i][left:right]
        once = twice = square = 0.0
        for j in range(len(paths)):
            triangle = paths[j] * edges[j]
            once += triangle
            twice += triangle * edges[j]
            square += paths[j] * paths[j]
            down_once[j] += mirror * triangle
            down_twice[j] += mirror * triangle * edges[j]
            down_square[j] += mirror * paths[j] * paths[j]
        sums[0, top + i] += once
        sums[1, top + i] += twice
        sums[2, top + i] += square
