"""The catalogue of statistics, and how each one updates."""
