"""What the method needs to know of a symmetric matrix, however it is held."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.runtime.options import Run

#: Nanoseconds for one multiplication and addition in a matrix product.
PRODUCT_NANOSECONDS = 0.042


class Cost(NamedTuple):
    seconds: float
    memory: int


class Frame(NamedTuple):
    """The entries to contract: (entry - pivot) / unit - shift[i] - shift[j] off the diagonal.

    `loops` stands for the diagonal, which edges see as zero if the frame is `hollow`.
    """

    shift: Floats
    loops: Floats
    hollow: bool = True


class Form(ABC):
    """A symmetric matrix whose diagonal is kept apart."""

    diagonal: Floats
    #: A typical entry off the diagonal. Taking it out first removes an offset with no rounding.
    pivot: float = 0.0
    #: The largest absolute entry off the diagonal.
    magnitude: float
    #: Whether the structure survives a frame's shift.
    shiftable = True
    #: Whether `graph_sums` can leave the diagonal out of its edges.
    hollows = True

    def __len__(self) -> int:
        return len(self.diagonal)

    @cached_property
    def unit(self) -> float:
        """A power of two near the largest entry, so that high powers stay in range."""
        return unit_for(max(self.magnitude, float(np.abs(self.diagonal).max())))

    @cached_property
    def row_sums(self) -> tuple[Floats, Floats]:
        """For each row, the sum of (entry - pivot) / unit off the diagonal, and of its square."""
        return self._row_sums()

    @property
    def level(self) -> float:
        """The mean of (entry - pivot) / unit off the diagonal."""
        return float(self.row_sums[0].sum()) / max(1, len(self) * (len(self) - 1))

    @property
    def mean(self) -> float:
        """The mean entry off the diagonal."""
        return self.pivot + self.level * self.unit

    @property
    def row_spreads(self) -> Floats:
        """For each row, the sum of ((entry - mean) / unit) ** 2 off the diagonal."""
        (sums, squares), level = self.row_sums, self.level
        return np.maximum(squares - 2 * level * sums + (len(self) - 1) * level**2, 0.0)

    def dense(self) -> Floats:
        """A new array of all the entries."""
        index = np.arange(len(self))
        array = self.entries(index[:, np.newaxis], index)
        np.fill_diagonal(array, self.diagonal)
        return array

    @abstractmethod
    def _identity(self) -> tuple[object, ...]:
        """The plain arrays that define it. Checkpoints store their digest."""

    @abstractmethod
    def _row_sums(self) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """The entries at these places, which broadcast. Those on the diagonal mean nothing."""

    @abstractmethod
    def graph_sums(self, frame: Frame, order: int, run: Run) -> Floats:
        """The relaxed sum of each of `connected_graphs(2, order)`."""

    @abstractmethod
    def cost(self, order: int) -> Cost:
        """What `graph_sums` takes on one core."""


def unit_for(magnitude: float) -> float:
    return math.ldexp(1.0, max(math.frexp(magnitude)[1] - 1, -1000)) if magnitude else 1.0


def read_only(array: Floats) -> Floats:
    """A view that cannot be written, so that kernels meet one type of array."""
    view = np.ascontiguousarray(array, dtype=np.float64).view()
    view.flags.writeable = False
    return view
