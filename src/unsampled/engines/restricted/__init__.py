"""The law of a statistic over restricted permutations, built so that its p-values are valid."""

from unsampled.engines.restricted.candidates import (
    restricted_candidates,
    restricted_notes,
    sampling_candidate,
)

__all__ = ["restricted_candidates", "restricted_notes", "sampling_candidate"]
