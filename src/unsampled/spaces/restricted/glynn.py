"""The permanent of a small dense block, by Glynn's formula in exact integers.

It is the mean, over all signs for the rows but the last, of the product of the signs and of
the signed column sums. A Gray code changes one sign at a time.
"""

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.runtime.jit import kernel
from unsampled.spaces.restricted.pattern import Pattern

LARGEST = 26  # half of the column sums multiply to at most 26**13, which fits in 63 bits
_NANOSECONDS_A_TERM = 25.0
_LIMB_BITS = 21
_TERMS_A_CALL = 1 << 18  # few enough that sums of products of two limbs cannot overflow


def seconds(sizes: Ints) -> Floats:
    terms = 2.0 ** (np.minimum(sizes, LARGEST) - 1)
    return np.where(sizes <= LARGEST, 1e-2 + 1e-9 * _NANOSECONDS_A_TERM * terms, np.inf)


def permanent(pattern: Pattern) -> int:
    n, terms, total = pattern.n, 1 << (pattern.n - 1), 0
    doubled = np.zeros((n, LARGEST), np.int64)
    doubled[pattern.entries()] = 2
    sums = np.where(np.arange(LARGEST) < n, doubled.sum(axis=0) // 2, 1)
    for start in range(0, terms, _TERMS_A_CALL):
        limbs = np.zeros(5, np.int64)
        _add_terms(doubled, sums, start, min(terms, start + _TERMS_A_CALL), limbs)
        total += sum(limb << _LIMB_BITS * place for place, limb in enumerate(limbs.tolist()))
    return total // terms


@kernel
def _add_terms(doubled: Ints, sums: Ints, start: int, stop: int, limbs: Ints) -> None:
    mask = (1 << _LIMB_BITS) - 1
    for term in range(start, stop):
        a, b = 1 - 2 * (term & 1), 1
        for j in range(LARGEST // 2):
            a *= sums[j]
            b *= sums[LARGEST // 2 + j]
        left = a & mask, a >> _LIMB_BITS & mask, a >> 2 * _LIMB_BITS
        right = b & mask, b >> _LIMB_BITS & mask, b >> 2 * _LIMB_BITS
        for i in range(3):
            for j in range(3):
                limbs[i + j] += left[i] * right[j]
        row = 0
        while term >> row & 1:
            row += 1
        change = 1 if term >> (row + 1) & 1 else -1
        for j in range(LARGEST):
            sums[j] += change * doubled[row, j]
