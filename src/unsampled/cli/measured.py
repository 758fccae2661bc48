"""Distances that a command measured from a table, with what it knows of their rounding."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from unsampled.arrays import EPSILON, Floats
from unsampled.errors import warn
from unsampled.reading import Matrix

if TYPE_CHECKING:
    from unsampled.inference.distance.matrices import Square

# The tests forgive this much in any matrix. Adding it again would change their tolerance, by
# which a checkpoint knows its passes.
_FORGIVEN = 128 * EPSILON
_RELEASE_WITHOUT_ROUNDING = "0.1.0"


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

    def for_run(self, checkpoint: Path | None) -> "Square | Floats":
        """A run that began with the bare distances goes on with them, or its work would be lost."""
        square = self.square()
        if checkpoint is None or not _began_without_rounding(checkpoint.expanduser()):
            return square
        if square.noise or square.blur:
            warn(
                f"Unsampled {_RELEASE_WITHOUT_ROUNDING} began {checkpoint}, so this run goes on as "
                "it would have. Distances that rounding parts may not tie; in a new run they do."
            )
        return self.values


def _began_without_rounding(checkpoint: Path) -> bool:
    from unsampled.runtime import checkpoint_file

    passes = checkpoint_file.read(checkpoint).passes if os.path.isfile(checkpoint) else []
    return any(saved.release == _RELEASE_WITHOUT_ROUNDING for saved in passes)
