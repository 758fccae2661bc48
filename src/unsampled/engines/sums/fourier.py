"""Masses from the characteristic function, after Pagano and Tritchler.

Two bounds make it fast without making it approximate. Bernstein's inequality gives a window
outside which the mass is far below rounding error, so the transform need be no longer than that.
And one FFT of the scores bounds the characteristic function at every frequency, so only the few
dozen where it is above rounding error are worked out.
"""

import math

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.sums.masses import FFT_NANOSECONDS, Masses, fast_length, from_transform
from unsampled.runtime.jit import summing_kernel

#: What is left out is under exp(-48), or 1e-21.
_DEPTH = 48.0
_PROBES = 96
_SETUP_NANOSECONDS = 3e5
_NANOSECONDS_A_CALL = 3e7


def _reach(variance: float, largest_step: float, depth: float) -> float:
    """How far from its mean a sum of independent terms strays with chance under exp(-depth)."""
    linear = largest_step * depth / 3
    return linear + math.sqrt(linear**2 + 2 * depth * variance)


class _Window:
    """The sums that hold all the mass that a double can show beside the total."""

    def __init__(self, mean: float, reach: float, least: int, greatest: int) -> None:
        self.start = max(least, math.floor(mean - reach))
        self.width = min(greatest, math.ceil(mean + reach)) - self.start + 1
        self.length = fast_length(self.width)

    def transform(self, scores: Ints, weights: Floats) -> np.typing.NDArray[np.complex128]:
        return np.fft.rfft(np.bincount(scores % self.length, weights, self.length))

    def invert(
        self, frequencies: Ints, terms: np.typing.NDArray[np.complex128], roundings: int
    ) -> Masses:
        turns = frequencies * (self.start % self.length) % self.length / self.length
        spectrum = np.zeros(self.length // 2 + 1, dtype=complex)
        spectrum[frequencies] = terms * np.exp(2j * np.pi * turns)
        values = np.fft.irfft(spectrum, self.length)[: self.width]
        return from_transform(self.start, values, roundings)


class DrawsTransform:
    """The sum of `draws` independent scores, each drawn with these chances."""

    def __init__(self, scores: Ints, chances: Floats, draws: int) -> None:
        self._scores, self._chances, self._draws = scores, chances, draws
        mean = float((chances * scores).sum())
        variance = float((chances * (scores - mean) ** 2).sum())
        reach = _reach(draws * variance, float(np.abs(scores - mean).max()), _DEPTH)
        self.window = _Window(draws * mean, reach, draws * int(scores[0]), draws * int(scores[-1]))

    def nanoseconds(self) -> float:
        return _SETUP_NANOSECONDS + FFT_NANOSECONDS * self.window.length

    def masses(self) -> Masses:
        spectrum = self.window.transform(self._scores, self._chances)
        live = np.flatnonzero(np.abs(spectrum) > math.exp(-_DEPTH / self._draws))
        return self.window.invert(live, (spectrum[live] / spectrum[0]) ** self._draws, self._draws)


class SubsetTransform:
    """The sum of the scores taken, each by its own chance; with `size`, of exactly so many.

    The number taken is fixed by a second transform, over a circle of `_turns` points.
    """

    def __init__(self, scores: Ints, size: int | None, taken: Floats, left: Floats) -> None:
        self._scores, self._size, self._taken, self._left = scores, size, taken, left
        self._variances = taken * left
        self._spread = spread = float(self._variances.sum())
        self._depth = depth = _DEPTH + math.log(len(scores) + 1)
        mean, centre = float((taken * scores).sum()), 0.0
        least, greatest = 0, int(scores.sum())
        self._turns = self._arc = 1
        if size is not None:
            centre = float((self._variances * scores).sum()) / spread
            mean += centre * (size - float(taken.sum()))
            least, greatest = int(scores[:size].sum()), int(scores[len(scores) - size :].sum())
            self._turns = min(len(scores), math.ceil(_reach(spread, 1.0, depth))) + 2
            share = math.acos(1 - depth / spread) / math.pi if depth < spread else 1.0
            self._arc = min(self._turns, math.ceil(share * self._turns) + 3)
        offsets = np.abs(scores - centre)
        reach = _reach(float((self._variances * offsets**2).sum()), float(offsets.max()), depth)
        self.window = _Window(mean, reach, least, greatest)
        self._each = len(scores) * (25.0 + 0.5 * self._arc)

    def nanoseconds(self) -> float:
        """The cost, with the number of frequencies that matter judged from a few of them."""
        length = self.window.length
        edges = np.unique(np.geomspace(1, length // 2 + 2, _PROBES).astype(np.int64)) - 1
        distinct, starts = np.unique(self._scores, return_index=True)
        weights = np.add.reduceat(self._variances, starts)
        angles = distinct * (-2j * np.pi / length)
        probed = np.array([(weights * np.exp(angles * edge)).sum() for edge in edges[:-1]])
        live = int(np.diff(edges)[self._matters(probed)].sum())
        return _SETUP_NANOSECONDS + FFT_NANOSECONDS * length + live * self._each

    def masses(self) -> Masses:
        bound = self.window.transform(self._scores, self._variances)
        live = np.flatnonzero(self._matters(bound))
        turns, offsets = self._turns, np.arange(self._arc) - self._arc // 2
        centres = np.rint(np.angle(bound[live]) * (-turns / (2 * np.pi))).astype(np.int64) % turns
        angles = 2 * np.pi * offsets / turns
        circle, length = np.array([np.cos(angles), np.sin(angles)]), self.window.length
        terms = np.empty(len(live), dtype=complex)
        stride = max(1, int(_NANOSECONDS_A_CALL / self._each))
        for first in range(0, len(live), stride):
            part = slice(first, first + stride)
            real, imaginary = _products(
                self._scores % length,
                self._taken,
                self._left,
                live[part],
                length,
                centres[part] / turns,
                circle,
            )
            unwound = (centres[part, np.newaxis] + offsets) * (self._size or 0) % turns / turns
            terms[part] = ((real + 1j * imaginary) * np.exp(-2j * np.pi * unwound)).sum(axis=1)
        terms /= turns
        return self.window.invert(live, terms, len(self._scores))

    def _matters(self, bound: np.typing.NDArray[np.complex128]) -> np.typing.NDArray[np.bool_]:
        # |q + p exp(ix)| <= exp(-pq (1 - cos x)), and the exponents add up to this.
        return self._spread - (bound.real if self._size is None else np.abs(bound)) < self._depth


@summing_kernel
def _products(
    scores: Ints,
    taken: Floats,
    left: Floats,
    frequencies: Ints,
    length: int,
    centres: Floats,
    circle: Floats,
) -> tuple[Floats, Floats]:
    """The product of left + taken * z * exp(-i w score), for each frequency w and each z on the
    arc `circle`, turned to that frequency's centre."""
    cosines, sines = circle[0], circle[1]
    reals = np.ones((len(frequencies), len(cosines)))
    imaginaries = np.zeros((len(frequencies), len(cosines)))
    for row in range(len(frequencies)):
        real, imaginary = reals[row], imaginaries[row]
        for i in range(len(scores)):
            turn = centres[row] - frequencies[row] * scores[i] % length / length
            angle = 2 * math.pi * (turn - np.rint(turn))
            x, y, leave = taken[i] * math.cos(angle), taken[i] * math.sin(angle), left[i]
            for z in range(len(cosines)):
                a, b = leave + x * cosines[z] - y * sines[z], x * sines[z] + y * cosines[z]
                real[z], imaginary[z] = (
                    real[z] * a - imaginary[z] * b,
                    real[z] * b + imaginary[z] * a,
                )
    return reals, imaginaries
