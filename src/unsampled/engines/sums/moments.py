"""The mean and standard deviation of each kind of sum, by formula."""

import math
from collections.abc import Sequence

import numpy as np

from unsampled.arrays import Floats


def of_signs(scores: Floats) -> tuple[float, float]:
    return 0.0, math.hypot(*scores.tolist())


def of_groups(groups: Sequence[tuple[Floats, int]], replace: bool) -> tuple[float, float]:
    """Of the total of k scores from each group (scores, k), with or without replacement."""
    means, spreads = [], []
    for scores, taken in groups:
        count = len(scores)
        if taken:
            means.append(math.fsum(scores.tolist()) * taken / count)
            offsets = scores - scores[0]
            finite = 1.0 if replace else (count - taken) / max(count - 1, 1)
            norm = math.hypot(*(offsets - np.mean(offsets)).tolist())
            spreads.append(norm * math.sqrt(finite * taken / count))
    return math.fsum(means), math.hypot(*spreads)
