"""A random stream on the stack of a kernel, which the compiler can then keep in registers.

In an array, any store might overwrite it, so each draw has to read and write it in memory.
"""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.types.misc import CPointer
from numba.extending import intrinsic
from numpy.typing import NDArray

from unsampled.runtime.jit import inlined
from unsampled.runtime.random import Stream, next_word


@intrinsic  # type: ignore[untyped-decorator]
def stack_stream(typing: Any) -> Any:
    """Room for a stream's four words, until the calling function returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(types.uint64), size=4)

    return CPointer(types.uint64)(), generate


@inlined
def copy_stream(source: Stream, to: Stream) -> None:
    to[0], to[1], to[2], to[3] = source[0], source[1], source[2], source[3]


@inlined
def fill_words(given: Stream, out: NDArray[np.uint64]) -> None:
    """As `next_word` for each entry."""
    state = stack_stream()
    copy_stream(given, state)
    for i in range(len(out)):
        out[i] = next_word(state)
    copy_stream(state, given)
