"""The order of Eades and McKay (1984) on the words of length n with k ones.

It leads from 1..10..0 to 0..01..1, and each step carries a one across zeros alone. Whatever the
ones stand for thus keeps its order, which is what lets these tours nest. With E(n, k) for the list:

    E(n, k) = E(n - 1, k) 0,  then E(n - 2, k - 1) backwards 01,  then E(n - 2, k - 2) 11.

The parts rewrite a prefix of the word, so a long range of moves is copied from short tables.
"""

import functools
import math

import numpy as np

from unsampled.arrays import Ints
from unsampled.spaces.tours.tour import BOTH, SECOND, Word

_TABLE_SIZE = 1 << 14


def _part_sizes(n: int, k: int, size: int) -> tuple[int, int]:
    first = size * (n - k) // n
    return first, first * k // (n - 1)


def unrank(n: int, k: int, size: int, rank: int) -> Word:
    """The word of that rank; `size` is C(n, k)."""
    word = [0] * n
    while 0 < k < n:
        first, second = _part_sizes(n, k, size)
        if rank < first:
            n, size = n - 1, first
        elif rank < first + second:
            word[n - 1] = 1
            n, k, size, rank = n - 2, k - 1, second, first + second - 1 - rank
        else:
            word[n - 1] = word[n - 2] = 1
            n, k, size, rank = n - 2, k - 2, size - first - second, rank - first - second
    word[:k] = [1] * k
    return word


def rank(word: Word, size: int) -> int:
    n, k = len(word), sum(word)
    found, direction = 0, 1
    while 0 < k < n:
        first, second = _part_sizes(n, k, size)
        if not word[n - 1]:
            n, size = n - 1, first
        elif not word[n - 2]:
            found, direction = found + direction * (first + second - 1), -direction
            n, k, size = n - 2, k - 1, second
        else:
            found += direction * (first + second)
            n, k, size = n - 2, k - 2, size - first - second
    return found


def moves(n: int, k: int, size: int, start: int, stop: int) -> Ints:
    """The packed swaps from rank `start` to rank `stop`."""
    if size <= _TABLE_SIZE:
        return _table(n, k)[start:stop]
    found = np.empty(stop - start, np.int64)
    _fill(n, k, size, start, found)
    return found


@functools.lru_cache(maxsize=512)
def _table(n: int, k: int) -> Ints:
    size = math.comb(n, k)
    table = np.empty(size - 1, np.int64)
    _fill(n, k, size, 0, table)
    return table


def _fill(n: int, k: int, size: int, start: int, found: Ints) -> None:
    """Write the moves from rank `start` on. A stack stands in for recursion n levels deep."""
    pending = [(n, k, size, start, found)] if len(found) else []
    while pending:
        n, k, size, start, into = pending.pop()
        stop = start + len(into)
        if k in (1, n - 1):  # a lone one walks right, or a lone zero walks left
            places = np.arange(start, stop)
            into[:] = (places if k == 1 else n - 2 - places) * BOTH + (1 << SECOND)
        elif size <= _TABLE_SIZE and into is not found:
            into[:] = _table(n, k)[start:stop]
        else:
            first, second = _part_sizes(n, k, size)
            for join, i, j in ((first - 1, n - 2, n - 1), (first + second - 1, k - 2, n - 2)):
                if start <= join < stop:
                    into[join - start] = i + (j << SECOND)
            for length, ones, offset, count in (
                (n - 1, k, 0, first),
                (n - 2, k - 1, first, second),
                (n - 2, k - 2, first + second, size - first - second),
            ):
                low, high = max(start, offset), min(stop, offset + count - 1)
                if low < high:
                    piece, begin = into[low - start : high - start], low - offset
                    if ones == k - 1:
                        piece, begin = piece[::-1], offset + count - 1 - high
                    pending.append((length, ones, count, begin, piece))
