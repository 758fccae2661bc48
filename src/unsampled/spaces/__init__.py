"""The spaces of resamples: Gray codes with rank and unrank, restricted permutations."""
