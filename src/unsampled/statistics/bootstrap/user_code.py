"""What compiling a user's own functions needs: reuse, and errors that can be read."""

import re
from collections.abc import Callable
from types import FunctionType
from typing import Any

from unsampled.errors import StatisticError
from unsampled.runtime.fingerprint import fingerprint

_REMEMBERED = 512
_seen: dict[str, Callable[..., Any]] = {}


class UserFunction:
    """Holds a function so that equal ones share their machine code, here and on a worker."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = _same_as_before(function)

    def __reduce__(self) -> tuple[Any, ...]:
        return UserFunction, (self.function,)


def _same_as_before(function: Callable[..., Any]) -> Callable[..., Any]:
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
    return _seen.setdefault(key, copy)


def compile_error(what: str, error: Exception) -> StatisticError:
    lines = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()
    cause = next((line for line in lines if line.strip() and not line.startswith("Failed in")), "")
    return StatisticError(f"Numba could not compile {what}: {cause.strip()}")
