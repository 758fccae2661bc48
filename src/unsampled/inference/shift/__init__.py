"""Confidence intervals for a shift: the shifts that a permutation test does not reject."""

from unsampled.inference.shift.api import ShiftInterval, paired_interval, two_sample_interval

__all__ = ["ShiftInterval", "paired_interval", "two_sample_interval"]
