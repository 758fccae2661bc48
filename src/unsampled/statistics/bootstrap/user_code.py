"""What compiling a user's own functions needs: reuse, and errors that can be read."""

import re
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from unsampled.errors import StatisticError
from unsampled.runtime.fingerprint import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

_REMEMBERED = 512
_seen: dict[str, Callable[..., Any]] = {}


def same_as_before(function: F) -> F:
    """One object for each distinct content: code, closure and the globals it reads.

    Compiling freezes globals, so a changed one must compile again; and a worker that unpickles
    the function for every task must not.
    """
    plain = getattr(function, "py_func", function)
    if not isinstance(plain, FunctionType):
        raise StatisticError(f"{function!r} cannot be compiled: write it with def or lambda.")
    key = fingerprint(plain)
    if key not in _seen and len(_seen) >= _REMEMBERED:
        _seen.clear()
    copy = FunctionType(
        plain.__code__, plain.__globals__, plain.__name__, plain.__defaults__, plain.__closure__
    )
    return cast(F, _seen.setdefault(key, copy))


def compile_error(what: str, error: Exception) -> StatisticError:
    lines = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()
    cause = next((line for line in lines if line.strip() and not line.startswith("Failed in")), "")
    return StatisticError(f"Numba could not compile {what}: {cause.strip()}")
