"""The engines of permutation tests: which apply to a prepared statistic, and the laws they give."""
