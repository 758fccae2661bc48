"""The statistics of permutation tests, each turned into a `Prepared` that engines can run."""
