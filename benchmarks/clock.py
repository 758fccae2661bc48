"""The length of a processor cycle, for limits that are counted in cycles."""

from harness import best_time

from unsampled.runtime.jit import kernel

_STEPS = 1 << 18


@kernel
def _chain(word, mask, step, steps):
    """Two operations a step, of one cycle each, and each waits for the one before."""
    for _ in range(steps):
        word = (word ^ mask) + step
    return word


def cycle_nanoseconds():
    return best_time(lambda: _chain(1, 2, 3, _STEPS), 200) / (2 * _STEPS) * 1e9
