"""Making LLVM's vectors, for the few loops that it cannot vectorise by itself."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

_INDEX = ir.IntType(32)


def vector_of(builder: Any, numbers: Sequence[Any]) -> Any:
    vector = ir.VectorType(numbers[0].type, len(numbers))(None)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _INDEX(lane))
    return vector


def vector_at(builder: Any, array: Any, start: Any, lanes: int) -> Any:
    """A pointer to that many entries of a contiguous array, aligned only as one entry is."""
    first = builder.gep(array.data, [start])
    return builder.bitcast(first, ir.VectorType(array.data.type.pointee, lanes).as_pointer())
