"""Counts and probabilities of a whole pattern: formulas for nested blocks, layers for the rest."""

import math
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from unsampled.arrays import Ints
from unsampled.errors import OutOfReachError
from unsampled.spaces.restricted import counting
from unsampled.spaces.restricted.envelope import MOST_ENTRIES, CountEstimate, Envelope
from unsampled.spaces.restricted.layers import Layers
from unsampled.spaces.restricted.sampling import Workshop

_SECONDS_LIMIT = 30.0
_MOST_CELLS = 1 << 28
_MOST_PARTICLE_ENTRIES = 2e10
_ESTIMATE = "Use estimate_count(), which gives the logarithm of the count with its standard error."


def check_memory(rows: int, columns: int, advice: str) -> None:
    if rows * columns > _MOST_CELLS:
        raise OutOfReachError(f"The answer would take more than 2 GB of memory. {advice}")


class Tally:
    def __init__(self, workshop: Workshop) -> None:
        self._shop, self._nested, self._rest = workshop, workshop.nested, ~workshop.nested

    @cached_property
    def count(self) -> int:
        count = counting.product(self._direct_choices().tolist())
        if not self._rest.any():
            return count
        merged = self._shop.get("merged", self._rest)
        if counting.seconds_to_count(merged) > _SECONDS_LIMIT and not Layers(merged).prove_small():
            if self._shop.transfer_seconds() <= _SECONDS_LIMIT:
                raise OutOfReachError(
                    "The exact count has too many digits to work out quickly. Use log_count(), "
                    "which is good to rounding error, or estimate_count()."
                )
            raise OutOfReachError(f"The matrix is too wide to count exactly. {_ESTIMATE}")
        return count * counting.exact_count(merged)

    def log_count(self) -> float:
        direct = math.fsum(np.log(self._direct_choices()))
        if not self._rest.any():
            return direct
        return direct + float(self._transfer("count exactly", _ESTIMATE).log_count)

    def estimate(self, particles: int, seed: int) -> CountEstimate:
        direct = math.fsum(np.log(self._direct_choices()))
        if not self._rest.any():
            return CountEstimate(direct, 0.0)
        merged = self._shop.get("merged", self._rest)
        widths = merged.stop - merged.start
        work, held = widths.sum() * particles, 8 * widths.max() * particles
        if widths.sum() > MOST_ENTRIES or work > _MOST_PARTICLE_ENTRIES or held > _MOST_CELLS:
            raise OutOfReachError(
                f"An estimate from {particles:,} draws is out of reach for a matrix with "
                f"{widths.sum():,} distinct entries (the limit is {MOST_ENTRIES:,}). Use a smaller "
                "size, or log_bound()."
            )
        rest = Envelope.of(merged).estimate(np.random.default_rng(seed), particles)
        return CountEstimate(direct + rest.log_count, rest.standard_error)

    def marginals(self, sparse: bool) -> Any:
        pattern = self._shop.pattern
        if sparse:
            check_memory(int(pattern.degrees.sum()), 6, "Average over draws from sample() instead.")
        else:
            check_memory(pattern.n, pattern.n, "Pass sparse=True.")
        parts = [self._shop.get("direct", self._nested)] if self._nested.any() else []
        if self._rest.any():
            parts.append(self._transfer("give exact marginals", "Average over sample() instead."))
        found = chain.from_iterable(part.marginals() for part in parts)
        if not sparse:
            dense = np.zeros((pattern.n, pattern.n))
            for row, columns, chances in found:
                dense[row, columns] = chances
            return dense
        from scipy.sparse import csr_array

        rows, all_columns, all_chances = zip(*found, strict=True)
        places = np.repeat(rows, [len(c) for c in all_columns]), np.concatenate(all_columns)
        return csr_array((np.concatenate(all_chances), places), shape=(pattern.n, pattern.n))

    @cached_property
    def ranking(self) -> counting.Ranking:
        if self.count >= 1 << 63:
            raise OutOfReachError("There are too many permutations to list. Use sample().")
        return counting.Ranking(self._shop.get("merged", self._nested | self._rest))

    def _direct_choices(self) -> Ints:
        if not self._nested.any():
            return np.ones(1, np.int64)
        choices: Ints = self._shop.get("direct", self._nested).choices()
        return choices

    def _transfer(self, purpose: str, advice: str) -> Any:
        if self._shop.transfer_seconds() > _SECONDS_LIMIT:
            raise OutOfReachError(f"The matrix is too wide to {purpose}. {advice}")
        return self._shop.get("transfer", self._rest)
