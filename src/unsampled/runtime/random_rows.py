"""Many random numbers under one small bound, as the bootstrap draws its rows.

Each 64-bit word gives four pieces of 16 bits, and Lemire's multiply-and-reject bounds each piece.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from unsampled.runtime.jit import borrowing_kernel, inlined
from unsampled.runtime.random import Stream, below, next_word
from unsampled.runtime.stack_stream import copy_stream, stack_stream
from unsampled.runtime.vectors import vector_at, vector_of

Rows = NDArray[np.uint32]

_MOST_FOR_PIECES = 1 << 13


@borrowing_kernel
def fill_below(given: Stream, bound: int, out: Rows, count: int) -> None:
    """Begin `out` with `count` numbers in [0, bound). It needs room for three more."""
    if bound > _MOST_FOR_PIECES:
        for i in range(count):
            out[i] = below(given, bound)
        return
    state = stack_stream()
    copy_stream(given, state)
    size, least, filled = np.uint64(bound), np.uint64((1 << 16) % bound), np.uint64(0)
    while filled + np.uint64(16) <= np.uint64(count):
        words = next_word(state), next_word(state), next_word(state), next_word(state)
        if _write_sixteen(words, size, least, out, filled):
            filled += np.uint64(16)
        else:
            for word in words:
                filled = _append_unbiased(word, size, least, out, filled)
    while filled < np.uint64(count):
        filled = _append_unbiased(next_word(state), size, least, out, filled)
    copy_stream(state, given)


@inlined
def _append_unbiased(
    word: np.uint64, size: np.uint64, least: np.uint64, out: Rows, filled: np.uint64
) -> np.uint64:
    """A number that would be biased is written, and then overwritten."""
    for piece in range(4):
        product = (word >> np.uint64(16 * piece) & np.uint64(0xFFFF)) * size
        out[filled] = product >> np.uint64(16)
        filled += np.uint64(product & np.uint64(0xFFFF) >= least)
    return filled


@intrinsic  # type: ignore[untyped-decorator]
def _write_sixteen(typing: Any, words: Any, size: Any, least: Any, out: Any, start: Any) -> Any:
    """Write the numbers of four words at once, and say whether all are unbiased."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow, wide = (ir.VectorType(ir.IntType(bits), 16) for bits in (16, 32))
        four = vector_of(builder, cgutils.unpack_tuple(builder, arguments[0]))
        pieces = builder.bitcast(four, narrow)
        sizes, leasts = (
            vector_of(builder, [builder.trunc(number, narrow.element)] * 16)
            for number in arguments[1:3]
        )
        products = builder.mul(builder.zext(pieces, wide), builder.zext(sizes, wide))
        array = context.make_array(out)(context, builder, arguments[3])
        numbers = builder.lshr(products, wide([16] * 16))
        builder.store(numbers, vector_at(builder, array, arguments[4], 16), align=4)
        biased = builder.icmp_unsigned("<", builder.mul(pieces, sizes), leasts)
        return cgutils.is_null(builder, builder.bitcast(biased, narrow.element))

    return types.boolean(words, types.uint64, types.uint64, out, types.uint64), generate
