"""Permutations with restricted positions: counting, listing and drawing them."""

from unsampled.spaces.restricted.envelope import CountEstimate
from unsampled.spaces.restricted.sampling import Draws
from unsampled.spaces.restricted.space import RestrictedPermutations

__all__ = ["CountEstimate", "Draws", "RestrictedPermutations"]
