"""A matrix of few entries, such as spatial weights or a graph, contracted by sparse products."""

from typing import Any

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.orbit_sums.contraction import Contraction
from unsampled.orbit_sums.form import Cost, Form, Frame
from unsampled.orbit_sums.recipes import products_needed
from unsampled.runtime.options import Run

_PRODUCT_NANOSECONDS = 25.0


class Sparse(Form):
    """Made from any symmetric matrix that `scipy.sparse.coo_array` takes."""

    shiftable = False

    def __init__(self, matrix: Any, diagonal: Floats | None = None) -> None:
        from scipy.sparse import csr_array, triu

        whole = csr_array(matrix, dtype=np.float64, copy=True)
        whole.sum_duplicates()
        whole.eliminate_zeros()
        self.diagonal = whole.diagonal() if diagonal is None else diagonal
        upper = triu(whole, 1, format="coo")
        #: Each pair once, in order.
        self.rows, self.columns = upper.row.astype(np.int64), upper.col.astype(np.int64)
        self.values: Floats = upper.data
        self.magnitude = float(np.abs(self.values).max(initial=0.0))
        #: The entries off the diagonal.
        self.matrix = csr_array(upper + upper.T)

    def _identity(self) -> tuple[object, ...]:
        return self.rows, self.columns, self.values, self.diagonal

    def _row_sums(self) -> tuple[Floats, Floats]:
        base = self.matrix / self.unit
        return base.sum(axis=1), base.multiply(base).sum(axis=1)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        wanted = np.minimum(rows, columns) * len(self) + np.maximum(rows, columns)
        held = np.append(self.rows * len(self) + self.columns, len(self) ** 2)
        places = np.searchsorted(held, wanted)
        return np.where(held[places] == wanted, np.append(self.values, 0.0)[places], 0.0)

    def dense(self) -> Floats:
        array: Floats = self.matrix.toarray()
        np.fill_diagonal(array, self.diagonal)
        return array

    def graph_sums(self, frame: Frame, order: int, run: Run) -> Floats:
        return _SparseContraction(self.matrix / self.unit, frame.loops).graph_sums(order)

    def cost(self, order: int) -> Cost:
        n = len(self)
        reached = degrees = np.diff(self.matrix.indptr).astype(float)
        steps = 0.0
        for _ in range((order > 2) + (order > 4) + (order > 5)):  # walks one edge longer
            steps = float((degrees * reached).sum())
            reached = np.minimum(abs(self.matrix.sign()) @ reached, n)
        products = products_needed(order) if order > 4 else 1
        work = products * steps + 10 * order * (len(self.values) + n)
        seconds = 3e-3 + (work * _PRODUCT_NANOSECONDS + (order > 5) * n * 3e5) * 1e-9
        return Cost(seconds, int(12 * (products + 2) * reached.sum()) + 256 * n)


class _SparseContraction(Contraction[Any]):
    def times_vector(self, matrix: Any, vector: Floats) -> Floats:
        return np.asarray(matrix @ vector)

    def entrywise(self, first: Any, second: Any) -> Any:
        return first.multiply(second)

    def transposed(self, matrix: Any) -> Any:
        return matrix.T

    def product(self, left: Any, middle: Floats, right: Any) -> Any:
        return left.multiply(middle).tocsr() @ right

    def tetrahedron(self) -> float:
        base, total = self.base, 0.0
        for apex in np.flatnonzero(np.diff(base.indptr) >= 3):
            span = slice(base.indptr[apex], base.indptr[apex + 1])
            around = base.indices[span]
            weighted = base[around][:, around].multiply(base.data[span]).tocsr()
            total += (weighted @ weighted).multiply(weighted.T).sum()
        return total
