"""How heavy a user's function is, by counting the calls that it makes.

A difference of means and a call into `scipy.stats` differ fifty-fold in cost. A count tells them
apart and, unlike a clock, gives the same plan on every machine.
"""

import sys
from collections.abc import Callable
from typing import Any

# The calls that take as long as a light statistic does.
_LIGHT_CALLS = 16
_WRAPPING_CALLS = 32


def heaviness(evaluate: Callable[[], object]) -> int:
    """How many light statistics `evaluate` is worth: a power of two. Call it once beforehand."""
    if sys.getprofile() is not None:  # a profiler could not be put back
        return 1
    calls = 0

    def count(frame: Any, event: str, argument: Any) -> None:
        nonlocal calls
        calls += event.endswith("call")

    sys.setprofile(count)
    try:
        evaluate()
    finally:
        sys.setprofile(None)
    return 1 << (max(0, calls - _WRAPPING_CALLS) // _LIGHT_CALLS // 2).bit_length()
