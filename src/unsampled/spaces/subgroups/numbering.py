"""A group's elements by rank: one digit for each factor in a chain of stabilisers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Ints
from unsampled.runtime.jit import kernel

Points = NDArray[np.int16]
Ranks = NDArray[np.int32]


class Numbering(NamedTuple):
    """Level k owns the rows starts[k]:starts[k + 1]. Rank 0 is the identity."""

    bases: Ints
    starts: Ints
    #: [level, point]: which of the level's factors takes its base to that point.
    digits: Ints
    factors: Points
    inverses: Points

    def elements(self, ranks: Ints | Ranks, points: Ints | None = None) -> Ints:
        """The elements of those ranks, or only their images of some points."""
        points = np.arange(self.factors.shape[1]) if points is None else points
        images = np.tile(points, (len(ranks), 1))
        _apply(ranks.astype(np.int64), self.starts, self.factors, images)
        return images

    def times(self, ranks: Ints, generators: Ints) -> Ranks:
        """The rank of each of those elements times each generator, from the bases' images."""
        images = self.elements(ranks, generators[:, self.bases].ravel())
        found = np.empty((len(ranks), len(generators)), np.int32)
        images = images.reshape(found.size, len(self.bases))
        _rank(images, self.starts, self.digits, self.inverses, found.reshape(-1))
        return found


@kernel
def _apply(ranks: Ints, starts: Ints, factors: Points, images: Ints) -> None:
    for row in range(len(ranks)):
        rank = ranks[row]
        for level in range(len(starts) - 2, -1, -1):
            rank, digit = divmod(rank, starts[level + 1] - starts[level])
            for place in range(images.shape[1]):
                images[row, place] = factors[starts[level] + digit, np.uint64(images[row, place])]


@kernel
def _rank(images: Ints, starts: Ints, digits: Ints, inverses: Points, ranks: Ranks) -> None:
    for row in range(len(images)):
        rank = 0
        for level in range(len(digits)):
            digit = digits[level, np.uint64(images[row, level])]
            rank = rank * (starts[level + 1] - starts[level]) + digit
            for later in range(level + 1, len(digits)):
                images[row, later] = inverses[starts[level] + digit, np.uint64(images[row, later])]
        ranks[row] = rank
