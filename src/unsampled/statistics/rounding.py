"""How far apart two values of a statistic may be and still be a tie.

Nothing is known of a user's function, so its sensitivity is measured: each distinct number in the
data moves by a small relative step, and the response is scaled down to the size of a rounding
error. The tolerance thus follows the data's magnitude, even where the statistic is near zero.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np

from unsampled.arrays import EPSILON, Floats
from unsampled.errors import StatisticError

_PROBES = 8
_STEP = 64 * EPSILON
_ROUNDINGS = 4.0
_JITTER = 1e-7


def tie_tolerance(
    evaluate: Callable[[Sequence[Floats]], Floats], samples: Sequence[Floats]
) -> Floats:
    """The tolerance near the statistic of `samples`, one for each of its components.

    `evaluate` takes one batch of resamples for each sample, as `Batched` does.
    """
    pooled = np.concatenate([sample.ravel() for sample in samples]).astype(np.float64)
    found, repeats = _near(pooled, evaluate, samples)
    if not repeats:
        return found
    # Equal values in two places can cancel each other's response, so probe them apart too.
    apart = pooled * (1 + _JITTER * np.random.default_rng(0).uniform(-1, 1, len(pooled)))
    try:
        return np.maximum(found, _near(apart, evaluate, samples)[0])
    except StatisticError:  # it needs its ties, as a table of counts does
        return found


def _near(
    pooled: Floats, evaluate: Callable[[Sequence[Floats]], Floats], samples: Sequence[Floats]
) -> tuple[Floats, bool]:
    """The tolerances, and whether two of the numbers are equal in size."""
    distinct, which = np.unique(np.abs(pooled), return_inverse=True)
    # Equal numbers move together, so ties and ranks survive. The seed is part of the method.
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, len(distinct)))[:, which]
    steps = np.concatenate([np.zeros((1, len(pooled))), signs * _STEP, signs * 16 * _STEP])
    moved, ends = pooled * (1 + steps), accumulate(sample.size for sample in samples)
    pairs = zip(samples, ends, strict=True)
    values = evaluate([moved[:, end - s.size : end].reshape(-1, *s.shape) for s, end in pairs])
    with np.errstate(invalid="ignore"):
        changes = np.abs(values[1:] - values[0])
        small, large = changes[:_PROBES], changes[_PROBES:]
        # A response that does not grow with the step is a jump, not rounding.
        smooth = np.where(np.isfinite(large) & (large > 4 * small), large, 0.0)
    response = smooth.max(axis=0) * EPSILON / (16 * _STEP)
    own = np.where(np.isfinite(values[0]), np.abs(values[0]), 0.0) * EPSILON
    tolerances = _ROUNDINGS * (response * np.log2(2 + len(pooled)) + 4 * own)
    return np.asarray(tolerances), len(distinct) < len(pooled)
