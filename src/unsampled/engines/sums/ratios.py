"""The shifts at which resampled sums cross the observed one.

Taking a shift t from the marked scores takes t * j from a subset that holds j of them. A subset
whose sum is D more than that of the unmarked scores therefore ties with them at t = D / j. With
every score marked, these ratios are the means of the subsets (Hartigan); with the first of two
samples marked, they are the shifts at which the two-sample p-value steps (Tritchler).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unsampled.arrays import Floats, Ints
from unsampled.engines.distribution import LEVEL_SLACK
from unsampled.engines.plan import Candidate, Plan, seconds_for
from unsampled.engines.stored import Stored
from unsampled.engines.sums import candidates, halves
from unsampled.engines.sums.cut import best_cut
from unsampled.engines.sums.search import Probe, first_reaching, probit
from unsampled.engines.sums.sweep import count_under
from unsampled.runtime.runner import Runner

# The two ends of an interval take about this many counts between them.
_COUNTS = 90
_DEPTH = 48.0
_ATOM_NANOSECONDS, _ATOM_BYTES = 150.0, 64
#: Masses from the FFT have an absolute error, which could move a quantile beyond this level.
FINEST_LEVEL = 1e-8


class Stratum(NamedTuple):
    marked: Floats
    unmarked: Floats


@dataclass(frozen=True)
class Ratios:
    """Over every subset of one stratum of marked scores or, with `sized`, over the subsets that
    take from each stratum as many scores as it has unmarked."""

    strata: Sequence[Stratum]
    sized: bool
    whole: bool

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest ratio."""
        pairs = [(x, y if self.sized else np.zeros(1)) for x, y in self.strata]
        return (
            float(min(x.min() - y.max() for x, y in pairs)),
            float(max(x.max() - y.min() for x, y in pairs)),
        )

    @cached_property
    def most_marked(self) -> int:
        return sum(min(len(x), len(y)) if self.sized else len(x) for x, y in self.strata)

    def sum_candidates(self, mark: float, *, whole: bool) -> candidates.Candidates:
        """The engines for the subsets' sums, with `mark` added to the marked scores.

        The sum S of any subset comes as the signed sum 2 S - total.
        """
        if not self.sized:
            scores = self.strata[0].marked + mark
            return candidates.signed_sum_candidates(scores, whole=whole, tolerance=0.0)
        pooled = [(np.concatenate([x + mark, y]), len(y)) for x, y in self.strata]
        return candidates.subset_sum_candidates(pooled, whole=whole, tolerance=0.0)

    def split_plan(self) -> Plan:
        """The cost of an interval by `RatioSearch`. Equal scores save it nothing."""
        ones = [Stratum(np.ones(len(x)), np.ones(len(y))) for x, y in self.strata]
        plan = replace(self, strata=ones).sum_candidates(0.0, whole=False)[0].plan
        return replace(plan, seconds=_COUNTS * plan.seconds, n_resamples=plan.n_resamples - 1)


class RatioSearch:
    """Counts the ratios up to a point by meeting in the middle, with new halves for each point."""

    draws: int | None = None

    def __init__(self, ratios: Ratios, count: int) -> None:
        self._ratios, self._count = ratios, count
        scores = np.concatenate([part for stratum in ratios.strata for part in stratum])
        self._marks = np.concatenate(
            [np.arange(len(x) + len(y)) < len(x) for x, y in ratios.strata]
        )
        bound = 4 * len(scores) * float(np.abs(scores).max())
        self._power = candidates.unit_power(bound, whole=False)
        self._scores = candidates.in_units(scores, self._power)
        # Fractions with denominators up to j are over 1 / j**2 apart, so a coarse search will do.
        coarse = -(2 * ratios.most_marked**2).bit_length() - self._power
        self._snaps = ratios.whole and coarse >= 0
        self._grain = 1 << coarse if self._snaps else 1
        self._low, self._high = (self._units(end) for end in ratios.ends)

    def quantiles(self, levels: Sequence[float]) -> list[float]:
        ranks = (math.ceil(level * self._count * (1 - LEVEL_SLACK)) for level in levels)
        return [
            self._ratios.ends[int(level)] if level in (0, 1) else self._ranked(rank)
            for level, rank in zip(levels, ranks, strict=True)
        ]

    def count_around(self, point: float) -> tuple[int, int]:
        """How many ratios are under the point, and how many are at most it."""
        low, high = self._ratios.ends
        if not low <= point <= high:
            return (0, 0) if point < low else (self._count, self._count)
        return self._count_around(self._units(point))

    def _ranked(self, rank: int) -> float:
        wanted = probit(rank / (self._count + 1), 1 - rank / (self._count + 1))

        def probe(grains: int) -> Probe[int]:
            upto = self._count_around(grains * self._grain)[1]
            under, rest = (n / (self._count + 1) for n in (upto + 0.5, self._count - upto + 0.5))
            return Probe(upto >= rank, abs(probit(under, rest) - wanted), grains + (upto < rank))

        grains = first_reaching(probe, self._low // self._grain, -(-self._high // self._grain))
        found = math.ldexp(grains * self._grain, self._power)
        if self._snaps:
            exact = Fraction(grains * self._grain, 1 << -self._power)
            return float(exact.limit_denominator(self._ratios.most_marked))
        return found

    def _count_around(self, shift: int) -> tuple[int, int]:
        scores: Ints = self._scores - shift * self._marks
        if self._ratios.sized:
            shape = tuple((len(x) + len(y), len(y)) for x, y in self._ratios.strata)
            cut, most = best_cut(shape, False), max(taken for _, taken in shape)
            assert cut is not None
            left = halves.subset_half(scores, cut.left, most)
            right = halves.subset_half(scores[::-1], cut.right, most)
            shared, tie = cut.shared, int(scores[~self._marks].sum())
        else:
            left, right = halves.signed_half(scores[::2]), halves.signed_half(scores[1::2])
            shared, tie = 0, -int(scores.sum())
        under, upto = count_under(left, right, shared, tie, tie + 1)
        return under, upto - 1  # the subset with no marked score always ties, and has no ratio

    def _units(self, value: float) -> int:
        return round(math.ldexp(value, -self._power))


def convolved(ratios: Ratios, tolerance: float = 0.0) -> list[Candidate[Stored]]:
    """The "convolve" engine, where it applies.

    A mark wider than the range of D makes one sum, D + mark * j, that tells both D and j.
    """
    if not ratios.whole:
        return []
    least, greatest = _range_of_excess(ratios)
    mark = greatest - least + 1
    if mark * ratios.most_marked > 2**48:
        return []
    found = [c for c in ratios.sum_candidates(mark, whole=True) if c.plan.engine == "convolve"]
    plan, build = found[0].plan, found[0].build
    rows = min(ratios.most_marked, 10 * math.isqrt(ratios.most_marked))
    atoms = min(plan.n_resamples, mark * rows)
    plan = replace(
        plan,
        n_resamples=plan.n_resamples - 1,
        seconds=plan.seconds + seconds_for(atoms, _ATOM_NANOSECONDS),
        memory=plan.memory + _ATOM_BYTES * atoms,
    )

    def decoded(runner: Runner) -> Stored:
        listed = build(runner).atoms()
        assert listed is not None
        sums, masses = listed
        if ratios.sized:
            sums = sums - sum(y.sum() for _, y in ratios.strata)
        else:
            sums = (sums + (ratios.strata[0].marked + mark).sum()) / 2
        marked, excess = np.divmod(sums - least, mark)
        kept = (marked >= 1) & (masses > math.exp(-_DEPTH))
        values = np.clip((excess[kept] + least) / marked[kept], *ratios.ends)
        # The ends are there even if their mass is too small to have been kept.
        return Stored(np.r_[values, ratios.ends], np.r_[masses[kept], 0, 0], tolerance=tolerance)

    return [Candidate(plan, decoded)]


def _range_of_excess(ratios: Ratios) -> tuple[int, int]:
    """The range of D, less what Hoeffding's inequality puts under exp(-48)."""
    least = greatest = mean = squares = 0.0
    for x, y in ratios.strata:
        pooled, base = np.sort(np.concatenate([x, y])), y.sum()
        if ratios.sized:
            least += pooled[: len(y)].sum() - base
            greatest += pooled[len(x) :].sum() - base
            mean += pooled.mean() * len(y) - base
            # Fixing the size is conditioning on an event of chance over 1 / (n + 1).
            squares += np.square(pooled - pooled.mean()).sum()
        else:
            least, greatest = x[x < 0].sum(), x[x > 0].sum()
            mean, squares = x.sum() / 2, np.square(x).sum()
    depth = _DEPTH + sum(math.log(len(x) + len(y) + 1) for x, y in ratios.strata)
    reach = math.sqrt(squares * depth / 2)
    return math.floor(max(least, mean - reach)), math.ceil(min(greatest, mean + reach))
