"""Subgroups of the permutations, given by generators and toured on their Cayley graphs."""

from unsampled.spaces.subgroups.group import Subgroup

__all__ = ["Subgroup"]
