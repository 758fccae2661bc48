"""What a checkpoint knows of its computation: digests that outlast a release.

Our own code and installed libraries count by name, since an upgrade rewrites them without
changing what they mean. The user's code counts by content, less any variable that it changes
itself, such as a count of calls.
"""

import dataclasses
import dis
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from unsampled.runtime.fingerprint import (
    Digester,
    closure_of,
    is_library,
    is_library_function,
    is_ours,
    nested_code,
)

_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST", "LOAD_FAST_BORROW")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR")
_STORES = ("STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE")
_MUTATORS = ("append", "extend", "add", "update", "setdefault")
# Besides one attribute or item, a change may reach a variable's contents, or rebind it.
_CONTENTS, _REBOUND = object(), object()


def lasting_digest(thing: object) -> str:
    """A SHA-256 digest of `thing`, in hexadecimal, fit to be stored."""
    return _LastingDigester().digest((thing,)).hex()


class _LastingDigester(Digester):
    def digest(self, thing: Any) -> bytes:
        is_scalar = issubclass(type(thing), np.number | np.bool_ | np.str_)
        return super().digest(thing.item() if is_scalar else thing)

    def parts(self, thing: Any) -> Iterable[object]:
        if isinstance(thing, MethodType) and _is_users(kind := type(thing.__self__)):
            changed = _changed_attributes(kind, thing.__name__)
            return (thing.__func__, _steady(thing.__self__, changed))
        if is_ours(type(thing).__module__) and hasattr(type(thing), "_identity"):
            return tuple(thing._identity())  # so that its class and fields are free to change
        return super().parts(thing)

    def function_parts(self, function: FunctionType) -> Iterable[object]:
        code = function.__code__
        if is_ours(function.__globals__.get("__name__")):
            calls = code.co_names if code.co_name == "<lambda>" else ()  # it has no other name
            return ("unsampled", code.co_name, calls, function.__defaults__, closure_of(function))
        if is_library_function(function):
            if is_library(function.__module__) and _has_its_name(function):
                return (function.__module__.partition(".")[0], function.__qualname__)
            return super().function_parts(function)
        changed = {member for _, member in _changes(code)}
        attributes = {name: value for name, value in vars(function).items() if name not in changed}
        return (*super().function_parts(function), attributes)

    def variables(self, function: FunctionType) -> dict[str, object]:
        changes = set(_changes(function.__code__))
        return {
            name: _steady(value, {member for root, member in changes if root == name})
            for name, value in super().variables(function).items()
            if (name, _REBOUND) not in changes
        }

    def class_parts(self, kind: type) -> Iterable[object]:
        if not _is_users(kind):
            return (kind.__module__.partition(".")[0], kind.__name__)
        return (kind.__qualname__, kind.__bases__, _class_members(kind))

    def object_parts(self, thing: Any) -> Iterable[object]:
        if type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func"):
            return (thing.py_func,)
        return super().object_parts(thing)

    def state(self, thing: Any) -> Iterable[object]:
        kind = type(thing)
        if is_ours(kind.__module__) and dataclasses.is_dataclass(thing):
            return (
                {field.name: getattr(thing, field.name) for field in dataclasses.fields(thing)},
            )
        if _is_users(kind) and (steady := _steady(thing, _changed_attributes(kind))) is not thing:
            return (steady,)
        return super().state(thing)


def _is_users(kind: type) -> bool:
    return not (is_ours(kind.__module__) or is_library(kind.__module__))


def _has_its_name(function: FunctionType) -> bool:
    found: object = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is function or getattr(found, "__wrapped__", None) is function


def _steady(value: Any, changed: set[object]) -> object:
    """`value` without the members that are `changed`."""
    if not changed or isinstance(value, ModuleType | FunctionType):
        return value
    if isinstance(value, dict | list | set | deque | np.ndarray):
        if _CONTENTS in changed:
            return None
        members = value if isinstance(value, dict) else dict(enumerate(value))
    elif hasattr(value, "__dict__") and changed != {_CONTENTS}:
        members = _class_members(value) if isinstance(value, type) else vars(value)
    else:
        return value
    return (type(value), {name: member for name, member in members.items() if name not in changed})


def _class_members(kind: type) -> dict[str, object]:
    return {
        name: value
        for name, value in vars(kind).items()
        if not name.startswith(("__", "_abc_")) or name in ("__call__", "__getitem__")
    }


def _changed_attributes(kind: type, method: str = "__call__") -> set[object]:
    """The attributes of an object that this method changes, or the methods that it calls."""
    names, changed = [method], set()
    for name in names:
        if isinstance(function := getattr(kind, name, None), FunctionType):
            code = function.__code__
            changed |= {
                member for root, member in _changes(code) if (root,) == code.co_varnames[:1]
            }
            names += [called for called in code.co_names if called not in names]
    return changed


def _changes(outer: CodeType) -> Iterator[tuple[str, object]]:
    """Each variable that the code changes, with the attribute or item if that is plain to see."""
    for code in nested_code(outer):
        steps = [step for step in dis.get_instructions(code) if step.opname != "COPY"]
        loaded_at: dict[object, int] = {}
        for index, step in enumerate(steps):
            # `tally[0]` and `tally.append` begin where `tally` does in the source.
            start = step.positions and (step.positions.lineno, step.positions.col_offset)
            is_mutator = step.opname in _ATTRIBUTES and step.argval in _MUTATORS
            if step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
                if step.opname == "STORE_GLOBAL" or step.argval in outer.co_freevars:
                    yield step.argval, _REBOUND
            elif step.opname in _LOADS:
                loaded_at[start] = index
            elif (step.opname in _STORES or is_mutator) and start in loaded_at:
                root, first = steps[loaded_at[start]], steps[loaded_at[start] + 1]
                named = first.opname in (*_ATTRIBUTES, "LOAD_CONST", "LOAD_SMALL_INT")
                named &= isinstance(first.argval, str | int) and not (is_mutator and first is step)
                yield root.argval, first.argval if named else _CONTENTS
