"""Hartigan's intervals for a centre of symmetry, from an estimate on every subset of the data."""

from unsampled.inference.subsets.api import subset_interval
from unsampled.inference.subsets.result import SubsetResult

__all__ = ["SubsetResult", "subset_interval"]
