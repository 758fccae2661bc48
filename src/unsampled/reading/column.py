"""Values read from a file, which remember what they are called there and where they stood."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from numpy.typing import NDArray

from unsampled.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Column:
    """`values` has one entry for each of `rows`: a number, a row of numbers, a label or a day."""

    name: str
    values: NDArray[Any]
    rows: Ints
    kind: Literal["numbers", "labels", "dates"] = "numbers"

    def __len__(self) -> int:
        return len(self.values)

    def part(self, which: Bools | Ints, name: str | None = None) -> "Column":
        return replace(
            self, name=name or self.name, values=self.values[which], rows=self.rows[which]
        )
