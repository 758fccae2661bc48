"""A statistic made ready for one data set: all that the engines need to know of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from unsampled.arrays import Floats, Ints
from unsampled.runtime.random import Stream
from unsampled.spaces.tours.design import Design
from unsampled.statistics.permutation.units import Units

#: The mirrors of a statistic that changes its sign with the labels, and of one that ignores them.
ODD, EVEN = (0.0, -1.0), (0.0, 1.0)


class Pace(NamedTuple):
    """The nanoseconds that one resample takes, and how many to take at once: `together` blocks."""

    nanoseconds: float
    block: int
    together: int = 1


class Evaluator(Protocol):
    """Computes a statistic, in working units, over the labellings of a design."""

    @property
    def threads(self) -> bool:
        """Whether several threads may call it at once, and gain by that."""

    def along(self, design: Design, labels: Ints, moves: Ints) -> Floats:
        """The value at `labels`, and after each of the tour's moves."""

    def drawn(self, design: Design, state: Stream, size: int) -> Floats:
        """The values at that many random labellings."""

    def touring_pace(self, design: Design) -> Pace: ...

    def drawing_pace(self, design: Design) -> Pace: ...


class SignedSum(NamedTuple):
    """The working value is the sum of these scores, each with either sign."""

    scores: Floats
    whole: bool


class SubsetSum(NamedTuple):
    """The working value is the total of k scores from each stratum (scores, k)."""

    strata: Sequence[tuple[Floats, int]]
    whole: bool


class Concordance(NamedTuple):
    """The working value is concordant less discordant pairs, among n without ties."""

    n: int


@dataclass(frozen=True, kw_only=True)
class Prepared:
    """`value` is the statistic as reported; everything else is in working units."""

    design: Design
    evaluator: Evaluator
    value: float
    observed: float
    tolerance: float
    units: Units = field(default_factory=Units)
    #: The log shares of the labellings that must tie at the least and at the greatest value.
    log_extremes: tuple[float, float]
    #: Whether only large values speak against the null hypothesis.
    one_tailed: bool = False
    #: The working value at the null mean of the statistic, where that is known.
    centre: float | None = None
    #: In a balanced design, (a, b) if the opposite labelling turns the value w into a + b * w.
    mirror: tuple[float, float] | None = None
    #: Structure that lets an engine find the law without visiting the labellings.
    form: SignedSum | SubsetSum | Concordance | None = None
