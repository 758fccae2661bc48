"""A space of restricted permutations in brief, for people and for programs."""

import math
from contextlib import suppress
from typing import Any

from unsampled.errors import OutOfReachError
from unsampled.inference.result import SCHEMA_VERSION
from unsampled.runtime.units import count_text, json_count
from unsampled.spaces.restricted import Draws, RestrictedPermutations


def space_summary(
    space: RestrictedPermutations, draws: Draws | None, seed: int
) -> tuple[list[tuple[str, str]], dict[str, Any]]:
    """Labelled lines, and the same facts as a record."""
    sizes = [len(block) for block in space.blocks]
    count, counted = _count(space, seed)
    bounds = {kind: space.log_bound(kind) for kind in ("bregman", "huber")}
    lines = [
        ("items", f"{space.n:,}"),
        ("blocks", f"{len(sizes):,}, the largest of {max(sizes):,}"),
        ("permutations", count),
        *((f"{kind.title()}'s bound", _from_log(bound)) for kind, bound in bounds.items()),
    ]
    record = {
        "schema_version": SCHEMA_VERSION,
        "analysis": "Restricted permutations",
        "n": space.n,
        "block_sizes": sizes,
        **counted,
        "log_bounds": bounds,
    }
    if draws is not None:
        quality = "independent and uniform" if draws.uniform else "not uniform"
        if not draws.independent:
            quality = "not independent: from a Markov chain"
        size = len(draws.permutations)
        lines += [
            ("draws", f"{size:,}, {quality}, seed {draws.seed}"),
            ("samplers", f"{', '.join(draws.methods)} ({draws.rejections:,} rejections)"),
        ]
        facts = ("methods", "independent", "uniform", "rejections", "seed")
        record["draws"] = {"size": size} | {name: getattr(draws, name) for name in facts}
    return lines, record


def _count(space: RestrictedPermutations, seed: int) -> tuple[str, dict[str, Any]]:
    """The best that is in reach: the integer, its logarithm, an estimate, or nothing."""
    found = {"count": None, "log_count": None, "exact": True, "standard_error": 0.0, "seed": None}
    with suppress(OutOfReachError):
        count = space.count()
        text = f"{count:,}" if count < 10**60 else count_text(count)
        return f"{text} (exact)", found | {"count": json_count(count), "log_count": math.log(count)}
    with suppress(OutOfReachError):
        log_count = space.log_count()
        return f"{_from_log(log_count)} (exact)", found | {"log_count": log_count}
    with suppress(OutOfReachError):
        estimate = space.estimate_count(rng=seed)
        text = (
            f"about {_from_log(estimate.log_count)} (estimated, not exact: standard error "
            f"{estimate.standard_error:.2g} in the natural logarithm, seed {seed})"
        )
        return text, found | estimate._asdict() | {"exact": False, "seed": seed}
    return "out of reach, even for an estimate", found | {"exact": False, "standard_error": None}


def _from_log(log_count: float) -> str:
    if log_count < math.log(1e6):
        return f"{math.exp(log_count):,.6g}"
    exponent, fraction = divmod(log_count / math.log(10), 1)
    digits, carry = f"{10**fraction:.2e}".split("e")
    return f"{digits}e{int(exponent) + int(carry)}"
