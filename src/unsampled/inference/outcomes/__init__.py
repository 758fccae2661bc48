"""One design, many outcomes: p-values adjusted over resamples that all the outcomes share."""

from unsampled.inference.outcomes.api import many_outcomes
from unsampled.inference.outcomes.result import OutcomesResult

__all__ = ["OutcomesResult", "many_outcomes"]
