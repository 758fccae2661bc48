"""Users' labels of strata, as codes from 0 up."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from unsampled.arrays import Bools, Ints
from unsampled.errors import InputError


def pooled_strata(strata: Any, kept: Sequence[Bools]) -> Ints | None:
    """Codes for the kept rows of the samples, end to end.

    `strata` has a sequence of labels for each sample, or one sequence for all the rows.
    """
    if strata is None:
        return None
    given, sizes = _as_list("strata", strata), [len(rows) for rows in kept]
    named = {"strata": given}
    if len(kept) > 1 and len(given) == len(kept) and all(map(_is_sequence, given)):
        named = {f"strata[{i}]": _as_list(f"strata[{i}]", part) for i, part in enumerate(given)}
    for (name, labels), size in zip(
        named.items(), sizes if len(named) > 1 else [sum(sizes)], strict=True
    ):
        if len(labels) != size:
            how = " Give one sequence of labels for each sample." if len(named) < len(kept) else ""
            raise InputError(f"{name} has {len(labels)} labels for {size} rows.{how}")
    codes: dict[object, int] = {}
    found, wanted = [], iter(np.concatenate(kept).tolist())
    for name, labels in named.items():
        for row, label in enumerate(labels):
            if next(wanted):
                found.append(codes.setdefault(_checked(label, name, row), len(codes)))
    return np.array(found, dtype=np.int64)


def _is_sequence(labels: object) -> bool:
    return isinstance(labels, Iterable) and not isinstance(labels, str | bytes)


def _as_list(name: str, labels: Any) -> list[Any]:
    if hasattr(labels, "columns"):  # a table: each combination of its columns is a stratum
        labels = np.asarray(labels, dtype=object)
    if not _is_sequence(labels) or getattr(labels, "ndim", 1) == 0:
        raise InputError(f"{name} must be a sequence of labels, one for each row, not {labels!r}.")
    return list(labels.tolist() if hasattr(labels, "tolist") else labels)


def _checked(label: Any, name: str, row: int) -> object:
    if isinstance(label, list | tuple | np.ndarray):
        return tuple(_checked(part, name, row) for part in label)
    try:
        hash(label)
    except TypeError:
        raise InputError(f"{name}[{row}] is {label!r}, which cannot serve as a label.") from None
    if label is None or type(label).__name__ == "NAType" or label != label:
        raise InputError(f"{name}[{row}] is missing; every row needs a stratum.")
    return label
