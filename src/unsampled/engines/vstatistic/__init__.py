"""The permutation law of a weighted V-statistic, T = sum of w * h: enumerated, sampled or fitted.

Each engine gives the law of T minus its observed value, so a test reads its tail at zero.
"""
