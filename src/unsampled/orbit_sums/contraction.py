"""Follow the recipes in whatever representation a matrix has, sharing every intermediate."""

from abc import ABC, abstractmethod
from functools import reduce
from typing import Generic, TypeVar

import numpy as np

from unsampled.arrays import Floats
from unsampled.orbit_sums.recipes import Apply, Factors, Path, recipes

Matrix = TypeVar("Matrix")


class Contraction(ABC, Generic[Matrix]):
    """`base` stands on the edges and `loops` on the loops. A vertex counts `sizes` times."""

    def __init__(self, base: Matrix, loops: Floats, sizes: Floats | None = None) -> None:
        self.base, self.loops = base, loops
        self.sizes = np.ones(len(loops)) if sizes is None else sizes
        self._vectors: dict[Apply, Floats] = {}
        self._paths: dict[Path, Matrix] = {}

    def graph_sums(self, order: int) -> Floats:
        """The relaxed sum of each of `connected_graphs(2, order)`."""
        return np.array(
            [
                self.tetrahedron() if way is None else (self.sizes * self.vector(way)).sum()
                for way in recipes(order).values()
            ]
        )

    def vector(self, factors: Factors) -> Floats:
        values = np.ones(len(self.loops))
        for factor in factors:
            if factor and factor not in self._vectors:
                self._vectors[factor] = self.applied(*factor)
            values *= self._vectors[factor] if factor else self.loops
        return values

    def applied(self, matrix: Factors, vector: Factors) -> Floats:
        return self.times_vector(self.matrix(matrix), self.vector(vector))

    def matrix(self, factors: Factors) -> Matrix:
        return reduce(self.entrywise, (self._path(f) if f else self.base for f in factors))

    def _path(self, path: Path) -> Matrix:
        if path.reversed() < path:
            return self.transposed(self._path(path.reversed()))
        if path not in self._paths:
            left, right = self.matrix(path.left), self.matrix(path.right)
            self._paths[path] = self.product(left, self.vector(path.middle), right)
        return self._paths[path]

    @abstractmethod
    def times_vector(self, matrix: Matrix, vector: Floats) -> Floats: ...

    @abstractmethod
    def entrywise(self, first: Matrix, second: Matrix) -> Matrix: ...

    @abstractmethod
    def product(self, left: Matrix, middle: Floats, right: Matrix) -> Matrix: ...

    @abstractmethod
    def transposed(self, matrix: Matrix) -> Matrix: ...

    @abstractmethod
    def tetrahedron(self) -> float:
        """The sum over four vertices that are all joined to each other."""
