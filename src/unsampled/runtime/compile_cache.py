"""Machine code kept on disk, one file for each function, signature and processor.

Numba's own cache goes stale when a callee in another file changes, misses on closures, and
shares an index that concurrent processes can mix up. Naming each file by a digest of all that
went into it removes the three problems.
"""

import contextlib
import functools
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize
from numba.core.runtime import rtsys

from unsampled.runtime.fingerprint import fingerprint
from unsampled.version import __version__


@functools.cache
def cache_folder() -> Path:
    """Under NUMBA_CACHE_DIR if that is set, else under the user's cache folder."""
    if root := os.environ.get("NUMBA_CACHE_DIR"):
        base = Path(root, "unsampled")
    else:
        from platformdirs import user_cache_path

        base = user_cache_path("unsampled", appauthor=False)
    return base / f"{__version__}-{sys.implementation.cache_tag}-numba{numba.__version__}"


class CompileCache:
    """The part of Numba's cache interface that a dispatcher calls."""

    def __init__(self, function: Callable[..., Any], options: object) -> None:
        self._function = function
        self._options = options

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    @functools.cached_property
    def _name(self) -> str:
        function = self._function
        checks = numba.config.BOUNDSCHECK
        digest = fingerprint(function.__module__, function, self._options, checks)
        # Symbols are named after the function, and two closures of one must not share a symbol.
        function.__qualname__ = f"{function.__name__}_{digest[:24]}"
        return function.__qualname__

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = [str(argument) for argument in getattr(signature, "args", signature)]
        variant = fingerprint(arguments, codegen.magic_tuple())
        return cache_folder() / f"{self._name}-{variant[:24]}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context.codegen())
        try:
            payload = pickle.loads(path.read_bytes())
        except Exception:  # absent, unreadable or damaged: compile it again
            return None
        # Loading needs only the allocator. Numba's full refresh costs more than most runs.
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *payload)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.lifted or compiled.library.has_dynamic_globals:
            return
        path = self._path(signature, compiled.codegen)
        with contextlib.suppress(OSError):  # nowhere to write: run without a cache
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                draft = Path(folder, path.name)
                draft.write_bytes(serialize.dumps(compiled._reduce()))
                draft.replace(path)

    def flush(self) -> None:
        """Nothing goes stale, so there is nothing to forget."""
