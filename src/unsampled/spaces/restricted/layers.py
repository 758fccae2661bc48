"""The states of the dynamic programme, row by row.

A class of columns is open between the first and the last row that allows it. The state between
two rows says how many members of each open class are taken, packed into one integer. A layer
lists the moves of one row from each state. Rows that look alike share their layer.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Floats
from unsampled.errors import OutOfReachError
from unsampled.spaces.restricted.merged import Merged

#: The most cells (states times open classes) that one layer may have.
WIDEST_LAYER = 8_000_000
SECONDS_A_CELL = 6e-8
_KEY_BITS = 62
_REMEMBERED_BYTES = 96 * 1024**2
_PROBED_CELLS = 4_000_000

#: The packed states between two rows, as bytes so that they can key a dictionary.
Frontier = bytes
ORIGIN: Frontier = np.zeros(1, np.int64).tobytes()


class Shape(NamedTuple):
    """What a row looks like. Slots are the open classes, then those that this row opens."""

    sizes: tuple[int, ...]
    closing: tuple[bool, ...]
    options: tuple[int, ...]


class Layer(NamedTuple):
    """From state s, move m takes one of ways[s, m] members of the row's class option[s, m]."""

    option: NDArray[np.int32]
    ways: NDArray[np.int32]
    successor: NDArray[np.int32]
    after: Frontier

    @property
    def successors(self) -> int:
        return len(self.after) // 8


class Layers:
    """Builds layers on demand, and remembers as many as a fixed amount of memory holds."""

    def __init__(self, merged: Merged) -> None:
        self._merged = merged
        self._sizes = merged.sizes.tolist()
        self._first, self._last = (ends.tolist() for ends in merged.row_range())
        self.shapes: list[Shape] = []
        self._open: list[int] = []
        self._distinct: dict[Shape, Shape] = {}
        self._known: dict[tuple[Shape, Frontier], Layer] = {}
        self._frontiers: dict[Frontier, Frontier] = {}
        self._bytes = 0

    def walk(
        self, start: int = 0, stop: int | None = None, frontier: Frontier = ORIGIN
    ) -> Iterator[Layer]:
        """The layers of these rows, from the states that stand before the first of them."""
        for row in range(start, self._merged.pattern.n if stop is None else stop):
            if row == len(self.shapes):
                self._add_shape(row)
            key = self.shapes[row], frontier
            if (layer := self._known.get(key)) is None:
                if self._bytes > _REMEMBERED_BYTES:
                    self.forget()
                layer = _build(*key)
                # One object for equal frontiers, so that looking one up compares no bytes.
                after = self._frontiers.setdefault(layer.after, layer.after)
                layer = self._known[key] = layer._replace(after=after)
                self._bytes += 3 * layer.ways.nbytes + len(layer.after) + 1000
            frontier = layer.after
            yield layer

    def forget(self) -> None:
        self._known, self._frontiers, self._bytes = {}, {}, 0

    def prove_small(self) -> bool:
        """Whether a short trial reaches the last row. Sparse matrices have few of their states."""
        cells = 0
        try:
            for row, layer in enumerate(self.walk()):
                cells += layer.successors * len(self.shapes[row].sizes) + 1000
                if cells > _PROBED_CELLS:
                    return False
        except OutOfReachError:
            return False
        return True

    def _add_shape(self, row: int) -> None:
        merged, first, last = self._merged, self._first, self._last
        allowed = merged.targets[merged.start[row] : merged.stop[row]].tolist()
        slots = self._open + [c for c in allowed if first[c] == row]
        if len(slots) > 2 * _KEY_BITS:
            raise _too_wide()
        shape = Shape(
            tuple([self._sizes[c] for c in slots]),
            tuple([last[c] == row for c in slots]),
            tuple([slots.index(c) for c in allowed]),
        )
        self.shapes.append(self._distinct.setdefault(shape, shape))
        self._open = [c for c in slots if last[c] > row]


def _too_wide() -> OutOfReachError:
    return OutOfReachError("The matrix is too wide for dynamic programming over its band.")


def _build(shape: Shape, frontier: Frontier) -> Layer:
    keys = np.frombuffer(frontier, np.int64)
    before, after = [1], [1]
    for size, closes in zip(shape.sizes, shape.closing, strict=True):
        before.append(min(before[-1] * (size + 1), 1 << _KEY_BITS))
        after.append(after[-1] * (1 if closes else size + 1))
    if after[-1] >= 1 << _KEY_BITS or len(keys) * len(shape.sizes) > WIDEST_LAYER:
        raise _too_wide()
    sizes, closing, options = (np.array(part) for part in shape)
    place = np.where(closing, 0, after[:-1])
    taken = keys[:, None] // np.array(before[:-1]) % (sizes + 1)
    moved = taken @ place
    free = np.subtract(sizes, taken, out=taken)
    # A class must be used up by the time it closes.
    owed = free[:, closing].sum(axis=1)
    possible = (free[:, options] > 0) & (owed[:, None] == closing[options])
    state, option = np.nonzero(possible)
    reached, successor = np.unique(moved[state] + place[options[option]], return_inverse=True)
    move = np.cumsum(possible, axis=1, dtype=np.int8)[state, option] - 1
    tables = np.zeros((3, len(keys), move.max() + 1), np.int32)
    tables[:, state, move] = option, free[state, options[option]], successor
    return Layer(tables[0], tables[1], tables[2], reached.tobytes())


def expected_cells(merged: Merged) -> Floats:
    """Roughly the size of each row's layer, without building it; infinite past the limit.

    The members taken from the open classes add up to a known total. A normal approximation
    gives the share of all such vectors that do.
    """
    n, sizes = merged.pattern.n, merged.sizes
    first, last = merged.row_range()

    def until(rows: NDArray[np.int64], amounts: Floats) -> Floats:
        return np.cumsum(np.bincount(rows + 1, amounts, n + 1), dtype=np.float64)[:n]

    def while_open(amounts: Floats) -> Floats:
        return until(first, amounts) - until(last, amounts)

    members = sizes.astype(np.float64)
    log_vectors = while_open(np.log1p(members))
    variance = while_open(members * (members + 2)) / 12 + 1 / (2 * math.pi)
    off_centre = np.arange(n) - until(last, members) - while_open(members) / 2
    log_states = log_vectors - off_centre**2 / (2 * variance) - np.log(2 * math.pi * variance) / 2
    slots = while_open(np.ones(len(sizes))) + np.bincount(first, minlength=n)
    cells = np.rint(np.exp(np.clip(log_states, 0, 40))) * slots
    too_wide = (cells > 0.95 * WIDEST_LAYER) | (log_vectors >= _KEY_BITS * math.log(2) - 1e-6)
    return np.where(too_wide, np.inf, cells)
