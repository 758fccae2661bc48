"""The kernel z[i] * z[j], whose relaxed sums are products of power sums."""

import math

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.orbit_sums.form import Cost, Form, Frame
from unsampled.orbit_sums.graphs import degrees
from unsampled.orbit_sums.recipes import connected_graphs
from unsampled.runtime.options import Run


class Outer(Form):
    """The outer product of a vector with itself. Frames leave it as it is, so centre it first."""

    shiftable = False
    hollows = False

    def __init__(self, vector: Floats) -> None:
        self.vector = vector
        self.diagonal = vector * vector
        self.magnitude = float(self.diagonal.max())

    def _identity(self) -> tuple[object, ...]:
        return (self.vector,)

    def _row_sums(self) -> tuple[Floats, Floats]:
        squares = self.diagonal / self.unit
        sums = self.vector * (self.vector.sum() - self.vector) / self.unit
        return sums, squares * (squares.sum() - squares)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        return self.vector[rows] * self.vector[columns]

    def graph_sums(self, frame: Frame, order: int, run: Run) -> Floats:
        vector = self.vector / math.sqrt(self.unit)
        powers, sums = np.ones(len(self)), []
        for _ in range(2 * order + 1):
            sums.append(float(powers.sum()))
            powers *= vector
        graphs = connected_graphs(2, order)
        return np.array([math.prod(sums[degree] for degree in degrees(g)) for g in graphs])

    def cost(self, order: int) -> Cost:
        return Cost(4e-9 * order * len(self), 32 * len(self))
