"""Digests of data and code that are equal from one process to the next.

The compile cache uses them to notice an edited callee, and checkpoints to notice other data or
another statistic. A function is digested with everything it reaches: defaults, closure, globals.
"""

import functools
import hashlib
import sysconfig
from collections.abc import Iterator, Mapping
from fractions import Fraction
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, np.dtype, Fraction)
_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def fingerprint(*things: object) -> str:
    """A SHA-256 digest of the content of `things`, in hexadecimal."""
    digest = hashlib.sha256()
    for piece in _pieces(things, {}):
        digest.update(len(piece).to_bytes(8, "little"))
        digest.update(piece)
    return digest.hexdigest()


def _pieces(thing: object, seen: dict[int, object]) -> Iterator[bytes]:
    if isinstance(thing, np.generic):
        thing = np.asarray(thing)
    if isinstance(thing, int) and thing.bit_length() > 64:
        yield hex(thing).encode()  # repr refuses very long integers
    elif isinstance(thing, _PLAIN):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield f"{thing.dtype.str}{thing.shape}".encode()
        yield hashlib.sha256(np.ascontiguousarray(thing).reshape(-1).view(np.uint8).data).digest()
    elif isinstance(thing, tuple):
        yield f"({len(thing)}".encode()
        for item in thing:
            yield from _pieces(item, seen)
    elif id(thing) in seen:
        yield b"seen"
    else:
        seen[id(thing)] = thing  # kept alive, so that its id is not used again
        yield from _pieces(_content(thing), seen)


def _content(thing: object) -> object:
    """What identifies a compound object, as a tuple of simpler ones."""
    if isinstance(thing, np.ndarray):
        return (thing.shape, *thing.ravel())
    if isinstance(thing, list):
        return tuple(thing)
    if isinstance(thing, set | frozenset):
        return tuple(sorted(fingerprint(item) for item in thing))
    if isinstance(thing, Mapping):
        return tuple(thing.items())
    if isinstance(thing, ModuleType):
        return thing.__name__
    if isinstance(thing, type):
        return (thing.__module__, thing.__qualname__, getattr(thing, "_fields", None))
    if isinstance(thing, CodeType):
        return (thing.co_code, thing.co_consts, thing.co_names, thing.co_argcount)
    if isinstance(thing, FunctionType):
        return _function_content(thing)
    if isinstance(thing, MethodType):
        return (thing.__func__, thing.__self__)
    if isinstance(thing, functools.partial):
        return (thing.func, thing.args, thing.keywords)
    if hasattr(thing, "py_func"):  # a Numba dispatcher
        return (thing.py_func, tuple(sorted(getattr(thing, "targetoptions", {}).items())))
    if hasattr(thing, "__wrapped__"):
        return thing.__wrapped__
    if callable(thing) and hasattr(thing, "__name__"):
        return (type(thing), thing.__name__)
    if hasattr(thing, "__array__"):
        return (np.asarray(thing),)
    call = type(thing).__call__ if callable(thing) else None
    return (type(thing), call, getattr(thing, "__dict__", None))


def _function_content(function: FunctionType) -> tuple[object, ...]:
    code, module = function.__code__, function.__module__ or ""
    closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
    if code.co_filename.startswith(_LIBRARY_FOLDERS) and not module.startswith("unsampled."):
        return (module, function.__qualname__, code, closure)
    names = sorted(_names(code))
    reached = [function.__globals__[name] for name in names if name in function.__globals__]
    for home in [item for item in reached if isinstance(item, ModuleType)]:
        if not (getattr(home, "__file__", None) or "").startswith(_LIBRARY_FOLDERS):
            reached += [vars(home)[name] for name in names if name in vars(home)]
    return (code, function.__defaults__, function.__kwdefaults__, closure, tuple(reached))


def _names(code: CodeType) -> set[str]:
    inner = [_names(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*inner)
