"""Statistics of a bootstrap resample, evaluated from its counts."""
