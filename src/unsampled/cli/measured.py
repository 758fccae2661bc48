"""Distances that a command measured from a table, with what it knows of their rounding."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from unsampled.arrays import EPSILON
from unsampled.reading import Matrix

if TYPE_CHECKING:
    from unsampled.inference.distance.matrices import Square

# The tests forgive this much in any matrix. Adding it again would change their tolerance, by
# which a checkpoint knows its passes.
_FORGIVEN = 128 * EPSILON


@dataclass(frozen=True, eq=False, kw_only=True)
class Measured(Matrix):
    """The further fields are those of a `Square`."""

    magnitude: float
    noise: float
    blur: float

    def square(self) -> "Square":
        from unsampled.inference.distance.matrices import Square

        noise = self.noise if self.noise > _FORGIVEN else 0.0
        return Square(self.values, self.magnitude, noise=noise, blur=self.blur)
