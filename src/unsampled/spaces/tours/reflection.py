"""The reflected product of Gray codes, which is a Gray code again.

The first factor runs to its end, the second makes one step, the first runs back, and so on.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Ints
from unsampled.spaces.tours.tour import BOTH


class Factor(NamedTuple):
    """Later factors' places are shifted by `at_start` or `at_end`, as this one stands."""

    size: int
    moves: Callable[[int, int], Ints]
    at_start: int
    at_end: int


def digits_of(factors: Sequence[Factor], rank: int) -> list[int]:
    """Each factor's own rank."""
    digits = []
    for factor in factors:
        rank, digit = divmod(rank, factor.size)
        digits.append(factor.size - 1 - digit if rank & 1 else digit)
    return digits


def rank_of(factors: Sequence[Factor], digits: Sequence[int]) -> int:
    rank = 0
    for factor, digit in zip(reversed(factors), reversed(digits), strict=True):
        rank = rank * factor.size + (factor.size - 1 - digit if rank & 1 else digit)
    return rank


def moves_of(factors: Sequence[Factor], start: int, stop: int) -> Ints:
    """The product's moves from rank `start` to rank `stop`."""
    if len(factors) == 1:
        return factors[0].moves(start, stop)
    moving = []
    for factor in factors:
        if start == stop:
            break
        moving.append((factor, start, stop))
        start, stop = start // factor.size, stop // factor.size
    moves = np.empty(0, np.int64)
    for factor, first, last in reversed(moving):
        moves = _weave(factor, first, last, moves)
    return moves


def _weave(factor: Factor, start: int, stop: int, slower: Ints) -> Ints:
    """The factor's sweeps to and fro, with one of the slower moves at each turn."""
    size = factor.size
    sweep, head = divmod(start, size)
    if not len(slower):
        return _part_of_sweep(factor, sweep, head, head + stop - start)
    moves = np.empty(stop - start, np.int64)
    turn, tail = size - 1 - head, stop % size
    moves[:turn] = _part_of_sweep(factor, sweep, head, size - 1)
    moves[len(moves) - tail :] = _part_of_sweep(factor, sweep + len(slower), 0, tail)
    period = min(size, len(moves))  # a size may be past what NumPy can index
    between = moves[turn + 1 : len(moves) - tail].reshape(-1, period)
    turns = moves[turn::period]
    for parity in range(min(2, len(slower))):
        if len(between) > parity:
            between[parity::2, :-1] = _part_of_sweep(factor, sweep + 1 + parity, 0, size - 1)
        shift = factor.at_start if (sweep + parity) & 1 else factor.at_end
        np.add(slower[parity::2], shift * BOTH, out=turns[parity::2])
    return moves


def _part_of_sweep(factor: Factor, sweep: int, start: int, stop: int) -> Ints:
    if sweep & 1:  # every move is its own inverse
        return factor.moves(factor.size - 1 - stop, factor.size - 1 - start)[::-1]
    return factor.moves(start, stop)
