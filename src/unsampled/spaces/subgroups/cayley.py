"""Search a Cayley graph for a Hamiltonian path.

The path takes the first generator that leads somewhere new, and finishes one coset of the earlier
generators before it enters the next. At a dead end it turns its tail round (Pósa's rotation) to
get another end. If a set amount of such work does not do, it tries without regard to cosets, and
then settles for a tour with jumps.
"""

import numpy as np

from unsampled.arrays import Ints
from unsampled.runtime.jit import kernel
from unsampled.runtime.random import Stream, below, stream
from unsampled.spaces.subgroups.numbering import Numbering, Ranks

_RANKS_AT_ONCE = 1 << 13
_WORK_AN_ELEMENT, _WORK_AT_ONCE = 200, 1 << 23


def cayley_tour(numbering: Numbering, generators: Ints, cosets: Ints) -> tuple[Ranks, bool]:
    """Every rank once, from the identity's; and whether each is a neighbour of the one before.

    Generator g should be used only when the path holds whole cosets of the size cosets[g].
    """
    order = int(np.diff(numbering.starts).prod())
    neighbours = np.empty((order, len(generators)), np.int32)
    for start in range(0, order, _RANKS_AT_ONCE):
        ranks = np.arange(start, min(start + _RANKS_AT_ONCE, order))
        neighbours[ranks] = numbering.times(ranks, generators)
    for sizes in cosets, np.ones_like(cosets):
        path, place = np.zeros(order, np.int32), np.full(order, -1, np.int32)
        place[0], length, state = 0, 1, stream(0)
        for _ in range(4 + order * _WORK_AN_ELEMENT // _WORK_AT_ONCE):
            length = _lengthen(neighbours, sizes, path, place, length, state, _WORK_AT_ONCE)
            if length == order:
                return path, True
    _finish_with_jumps(neighbours, sizes, path, place, length)
    return path, False


@kernel
def _run_on(neighbours: Ranks, cosets: Ints, path: Ranks, place: Ranks, length: int) -> int:
    column = 0
    while column < len(cosets) and length % cosets[column] == 0:
        vertex = neighbours[path[length - 1], column]
        column += 1
        if place[vertex] < 0:
            path[length], place[vertex] = vertex, length
            length, column = length + 1, 0
    return length


@kernel
def _lengthen(
    neighbours: Ranks,
    cosets: Ints,
    path: Ranks,
    place: Ranks,
    length: int,
    state: Stream,
    work: int,
) -> int:
    while work > 0:
        length = _run_on(neighbours, cosets, path, place, length)
        if length == len(path):
            break
        usable = 0
        while usable < len(cosets) and length % cosets[usable] == 0:
            usable += 1
        # A long tail costs more to turn, so it is turned that much less often.
        low, high = place[neighbours[path[length - 1], below(state, usable)]] + 1, length - 1
        work -= 16
        if below(state, high - low + 1) < 64:
            work -= high - low
            while low < high:
                path[low], path[high] = path[high], path[low]
                place[path[low]], place[path[high]] = low, high
                low, high = low + 1, high - 1
    return length


@kernel
def _finish_with_jumps(
    neighbours: Ranks, cosets: Ints, path: Ranks, place: Ranks, length: int
) -> None:
    for vertex in range(len(path)):
        if place[vertex] < 0:
            path[length], place[vertex] = vertex, length
            length = _run_on(neighbours, cosets, path, place, length + 1)
