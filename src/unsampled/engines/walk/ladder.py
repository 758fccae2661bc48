"""Find bands of falling probability on each side of the median, by splitting.

Chains that may only move outward are held beyond the last cut, and the quantiles of their values
give the next few. The masses found here only steer the walk: their errors cost time, not bias.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Bools, Floats, Ints
from unsampled.engines.stored import NowhereDefinedError
from unsampled.engines.walk.chains import CHAINS, Chains
from unsampled.engines.walk.tilt import Tilt

_PLAIN_DRAWS = 2048
_RECORDS_A_ROUND = 32
_DEPTH_A_ROUND = 2.5
_NEGLIGIBLE = 8.0
_RATCHET = 1e3  # a fall in log weight that is never accepted
_PATIENCE = 8  # rounds spent on a value that no chain gets past


class Aim(NamedTuple):
    """Go out on one side (-1 or 1) as far as `value`, or to a tail of exp(-depth) if nearer.

    With no depth, go until the tail is negligible beside the one reached on the other side.
    """

    side: int
    value: float
    depth: float | None


@dataclass
class Rungs:
    """One side's cuts on side * value, with the depth -log P(side * value > cut) of each."""

    side: int
    cuts: list[float] = field(default_factory=list)
    depths: list[float] = field(default_factory=list)

    @property
    def depth(self) -> float:
        return self.depths[-1] if self.depths else 0.0

    def ordered_cuts(self, *more: float) -> Floats:
        """In the statistic's own order, with the same values on the same side of each."""
        cuts = np.array([*self.cuts, *more])
        return cuts if self.side > 0 else np.nextafter(-cuts[::-1], -np.inf)

    def ratchet(self, *more: float) -> Tilt:
        cuts = self.ordered_cuts(*more)
        lifts = self.side * _RATCHET * np.arange(len(cuts) + 1, dtype=np.float64)
        return Tilt(cuts, lifts, 0 if self.side > 0 else len(cuts))

    def waits(self) -> Floats:
        """A band needs more time if the next is much rarer, as happens with ties, to be left."""
        steps = np.diff(self.depths, append=self.depth)
        return np.asarray(np.exp(np.clip((steps - 2) / 2, 0.0, 2.5)))

    def log_masses(self) -> Floats:
        """Of the bands beyond the first cut, going outward."""
        depths = np.array(self.depths)
        return np.asarray(np.log(-np.expm1(-np.diff(depths, append=np.inf))) - depths)


def share_at(depth: Floats) -> Floats:
    """The time to spend in a band: as its width would be in a normal tail, so even in the value."""
    return np.asarray(1 / np.sqrt(1 + depth))


class Ladder:
    """Building it leaves `starts`, which are spread over the bands as the tilted walk will be."""

    def __init__(self, chains: Chains, tolerance: float, records: int) -> None:
        self._chains, self._records = chains, max(_RECORDS_A_ROUND, records)
        plain = chains.plain_values(_PLAIN_DRAWS)
        self._plain = plain[~np.isnan(plain)]
        if not len(self._plain):
            raise NowhereDefinedError
        self._median = float(np.sort(self._plain)[len(self._plain) // 2])
        finite = self._plain[np.isfinite(self._plain)]
        quartiles = np.quantile(finite, [0.25, 0.75]) if len(finite) else np.zeros(2)
        # Cuts stay clear of the values, so that rounding never puts a tie on both sides of one.
        self._margin = tolerance + 1e-9 * float(quartiles[1] - quartiles[0])
        self._fresh: Ints = chains.rows
        self.starts: Ints = chains.rows.copy()
        self._shares = 1.0
        self.sides = {-1: Rungs(-1), 1: Rungs(1)}

    def climb(self, aim: Aim) -> None:
        rungs, chains = self.sides[aim.side], self._chains
        deepest = aim.depth or self.sides[-aim.side].depth + _NEGLIGIBLE
        chains.rows = self._fresh
        values = np.sort(aim.side * self._plain)
        floor = aim.side * self._median
        while True:
            known = len(rungs.cuts)
            if self._add_cuts(rungs, values, floor, aim):
                return
            if len(rungs.cuts) == known and not self._get_past(rungs, float(values[-1])):
                return
            if rungs.depth > deepest:  # a last band that is rarer than asked for would be a trap
                rungs.cuts.pop()
                rungs.depths.pop()
                return
            floor = rungs.cuts[-1]
            values = self._beyond(rungs)
            share = float(share_at(np.array(rungs.depths[known:])).sum())
            self._shares += share
            replaced = chains.generator.random(CHAINS) < share / self._shares
            self.starts[replaced] = chains.rows[replaced]
            if not len(values):
                return

    def _add_cuts(self, rungs: Rungs, values: Floats, floor: float, aim: Aim) -> bool:
        """Cut off all but 1/e of the sorted values, a few times. Is the aim in the last band?"""
        depth, left = rungs.depth, len(values)
        while left > len(values) * math.exp(-_DEPTH_A_ROUND):
            value = float(values[-1 - int(left / math.e)])
            if value >= aim.side * aim.value - self._margin:
                return True
            if value + self._margin >= values[-1]:  # a heavy last value gets a band to itself
                under = int(np.searchsorted(values, values[-1] - 2 * self._margin))
                if under <= len(values) - left or values[under - 1] < floor:
                    break
                value = float(values[under - 1])
            rungs.cuts.append(value + self._margin)
            left = int(np.count_nonzero(values > rungs.cuts[-1]))
            rungs.depths.append(depth + math.log(len(values) / left))
        return False

    def _beyond(self, rungs: Rungs) -> Floats:
        """Sorted values past the last cut. Chains that fail to get there join those that did."""
        chains = self._chains
        values = rungs.side * chains.advance(rungs.ratchet(), self._records)
        for _ in range(_PATIENCE):
            if (values[:, -1] > rungs.cuts[-1]).any():
                break
            values = rungs.side * chains.advance(rungs.ratchet(), self._records)
        self._gather(values[:, -1] > rungs.cuts[-1])
        values = values[:, self._records // 4 :]
        return np.sort(values[values > rungs.cuts[-1]])

    def _get_past(self, rungs: Rungs, value: float) -> bool:
        """Trap any chain that passes the greatest value seen; their rate tells the mass there."""
        cut, chains = value + self._margin, self._chains
        for rounds in range(1, _PATIENCE + 1):
            past = rungs.side * chains.advance(rungs.ratchet(cut), self._records)[:, -1] > cut
            if past.any():
                steps = rounds * self._records * chains.stride * CHAINS
                rungs.cuts.append(cut)
                rungs.depths.append(rungs.depth + math.log(steps / (2 * past.sum())))
                self._gather(past)
                return True
        return False

    def _gather(self, arrived: Bools) -> None:
        if arrived.any():
            chosen = self._chains.generator.choice(np.flatnonzero(arrived), CHAINS)
            self._chains.rows = self._chains.rows[np.where(arrived, np.arange(CHAINS), chosen)]

    def tilt(self) -> tuple[Tilt, Floats]:
        """The tilt, and the share of its time that the walk should spend in each band."""
        low, high = self.sides[-1], self.sides[1]
        outside = sum(math.exp(-rungs.depths[0]) for rungs in (low, high) if rungs.depths)
        middle = math.log(max(1 - outside, 1 / _PLAIN_DRAWS))
        log_masses = np.r_[low.log_masses()[::-1], middle, high.log_masses()]
        shares = share_at(np.r_[low.depths[::-1], 0.0, high.depths])
        shares *= np.r_[low.waits()[::-1], 1.0, high.waits()]
        shares[[0, -1]] *= 2  # an end band is open, and wider
        cuts = np.r_[low.ordered_cuts(), high.ordered_cuts()]
        return Tilt(cuts, np.log(shares) - log_masses, len(low.cuts)), shares / shares.sum()
