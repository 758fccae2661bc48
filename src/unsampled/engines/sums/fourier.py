"""Masses from the characteristic function, after Pagano and Tritchler.

Two bounds make it fast without making it approximate. Bernstein's inequality gives a window
outside which the mass is far below rounding error, so the transform need be no longer than that.
And one FFT of the scores bounds the characteristic function at every frequency, so only the few
dozen where it is above rounding error are worked out.
"""

import math

import numpy as np
from numpy.typing import NDArray

from unsampled.arrays import Bools, Floats, Ints
from unsampled.engines.sums.masses import FFT_NANOSECONDS, Masses, fast_length, from_transform
from unsampled.runtime.jit import inlined, summing_kernel

Spectrum = NDArray[np.complex128]

#: What is left out is under exp(-48), or 1e-21.
_DEPTH = 48.0
# The cost is judged from this many frequencies, or more where distinct scores are few.
_PROBES, _PROBED_TERMS = 48, 30_000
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

    def transform(self, scores: Ints, weights: Floats) -> Spectrum:
        return np.fft.rfft(np.bincount(scores % self.length, weights, self.length))

    def invert(self, frequencies: Ints, terms: Spectrum, roundings: int) -> Masses:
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
        self._scores, firsts, self._repeats = np.unique(scores, True, return_counts=True)
        self._size, self._taken, self._left = size, taken[firsts], left[firsts]
        self._variances = self._taken * self._left * self._repeats
        self._spread = spread = float(self._variances.sum())
        self._depth = depth = _DEPTH + math.log(len(scores) + 1)
        mean, centre = float((taken * scores).sum()), 0.0
        least, greatest = 0, int(scores.sum())
        self._turns = self._arc = 1
        if size is not None:
            centre = float((self._variances * self._scores).sum()) / spread
            mean += centre * (size - float(taken.sum()))
            least, greatest = int(scores[:size].sum()), int(scores[len(scores) - size :].sum())
            self._turns = min(len(scores), math.ceil(_reach(spread, 1.0, depth))) + 2
            share = math.acos(1 - depth / spread) / math.pi if depth < spread else 1.0
            self._arc = min(self._turns, math.ceil(share * self._turns) + 3)
        offsets = np.abs(self._scores - centre)
        reach = _reach(float((self._variances * offsets**2).sum()), float(offsets.max()), depth)
        self.window = _Window(mean, reach, least, greatest)
        products = float((1 + 1.5 * np.log2(self._repeats)).sum())
        self._each = 25.0 * len(firsts) + (0.5 * products + 50) * self._arc + 4 * products

    def nanoseconds(self) -> float:
        """The cost, with the number of frequencies that matter judged from a few of them."""
        length = self.window.length
        # Closely spaced near 0, where there is always a peak, and unevenly, to miss no period.
        count, top = max(_PROBES, _PROBED_TERMS // len(self._scores)), length // 2 + 1
        spaced = np.r_[0, np.geomspace(1, top, _PROBES), top * np.linspace(0, 1, count) ** 1.5]
        edges = np.unique(spaced.astype(np.int64))
        probed = _probe(self._scores % length, self._variances, edges[:-1], length)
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
                self._repeats,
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
        return self.window.invert(live, terms, int(self._repeats.sum()))

    def _matters(self, bound: Spectrum) -> Bools:
        # |q + p exp(ix)| <= exp(-pq (1 - cos x)), and the exponents add up to this.
        return self._spread - (bound.real if self._size is None else np.abs(bound)) < self._depth


@summing_kernel
def _products(
    scores: Ints,
    repeats: Ints,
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
    a, b = np.empty(len(cosines)), np.empty(len(cosines))
    for row in range(len(frequencies)):
        real, imaginary = reals[row], imaginaries[row]
        for i in range(len(scores)):
            x, y = _on_circle(centres[row] - frequencies[row] * scores[i] % length / length)
            x, y, leave, power = taken[i] * x, taken[i] * y, left[i], repeats[i]
            for z in range(len(cosines)):
                a[z], b[z] = leave + x * cosines[z] - y * sines[z], x * sines[z] + y * cosines[z]
            while power:  # equal scores give equal factors, which are raised by squaring
                if power & 1:
                    for z in range(len(cosines)):
                        real[z], imaginary[z] = _times(real[z], imaginary[z], a[z], b[z])
                power >>= 1
                if power:
                    for z in range(len(cosines)):
                        a[z], b[z] = _times(a[z], b[z], a[z], b[z])
    return reals, imaginaries


@summing_kernel
def _probe(scores: Ints, weights: Floats, frequencies: Ints, length: int) -> Spectrum:
    """A few terms of the discrete Fourier transform of the weights."""
    terms = np.zeros(len(frequencies), np.complex128)
    for row in range(len(frequencies)):
        for i in range(len(scores)):
            x, y = _on_circle(-float(frequencies[row]) * scores[i] / length)
            terms[row] += weights[i] * complex(x, y)
    return terms


@inlined
def _on_circle(turns: float) -> tuple[float, float]:
    angle = 2 * math.pi * (turns - np.rint(turns))
    return math.cos(angle), math.sin(angle)


@inlined
def _times(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    return a * c - b * d, a * d + b * c
