"""Keep matrix products within the `workers` that a caller allows.

A BLAS library has one thread count for the whole process. So while several calls are under way
the lowest limit holds, and the last call to leave puts back what the first one found.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from unsampled.runtime.options import Run


def blas_threads(run: Run) -> AbstractContextManager[None]:
    """Within this context, the BLAS libraries loaded so far use at most `run.workers` threads."""
    return nullcontext() if run.workers is None else blas_limit(run.workers)


@contextmanager
def blas_limit(threads: int) -> Iterator[None]:
    """As `blas_threads`, for a given number."""
    claim = object()
    try:
        _limits.add(claim, threads)
        yield
    finally:
        _limits.remove(claim)


class _Limits:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._claims: dict[object, int] = {}
        self._found: list[tuple[Any, int]] = []  # each library we lowered, and from what
        self._libraries: list[Any] = []
        self._modules_seen = 0

    def add(self, claim: object, threads: int) -> None:
        with self._lock:
            self._claims[claim] = threads
            self._apply()

    def remove(self, claim: object) -> None:
        with self._lock:
            self._claims.pop(claim, None)
            self._apply()

    def after_fork(self) -> None:
        """The threads that held the lock and the claims do not exist in the child."""
        self._lock = threading.Lock()
        self._claims.clear()
        self._apply()

    def _apply(self) -> None:
        while self._found:
            library, threads = self._found.pop()
            library.set_num_threads(threads)
        if self._claims:
            limit = min(self._claims.values())
            for library in self._loaded():
                if (threads := library.get_num_threads() or 0) > limit:
                    self._found.append((library, threads))
                    library.set_num_threads(limit)

    def _loaded(self) -> list[Any]:
        # The search takes milliseconds, and only an import can bring a new library.
        if self._modules_seen != len(sys.modules):
            from threadpoolctl import ThreadpoolController

            self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            self._modules_seen = len(sys.modules)
        return self._libraries


_limits = _Limits()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limits.after_fork)
