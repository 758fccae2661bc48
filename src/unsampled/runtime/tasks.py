"""What a pass is made of."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

#: What a shard, or a run of shards, comes to.
Summary = list[NDArray[Any]]
#: From a shard's number to its summary.
Task = Callable[[int], Summary]
#: Joins the total so far and the next shard's summary. It may overwrite either.
Merge = Callable[[Summary, Summary], Summary]
