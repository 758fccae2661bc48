"""Tests whose permutations are restricted: trials allocated by minimization, truncated data."""

from unsampled.inference.restricted.minimization import Minimization
from unsampled.inference.restricted.trial import minimization_test
from unsampled.inference.restricted.truncation import truncation_test

__all__ = ["Minimization", "minimization_test", "truncation_test"]
