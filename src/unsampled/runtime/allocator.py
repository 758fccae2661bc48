"""Let a process reuse its blocks of memory while it runs shards.

While its thresholds are low, glibc hands every freed block back to the system and takes page
faults to get the next, which can triple the time of a shard. They are low in a young process,
and Dask keeps them so in its workers by setting MALLOC_TRIM_THRESHOLD_.
"""

import ctypes
import functools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_GLIBC_DEFAULT = 128 << 10
_GLIBC_AT_MOST = 32 << 20  # how far glibc raises the threshold for mapping, when left to itself
_SEVERAL_BLOCKS = 3 << 20

_lock = threading.Lock()
_users = 0


@functools.cache
def warm_allocator() -> None:
    """Free one large array, never touched: left to itself, glibc then keeps twice that much."""
    np.empty(_SEVERAL_BLOCKS, np.uint8)


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Raise the allocator's thresholds until the last thread leaves, if they were set low."""
    global _users
    warm_allocator()
    if not _setting("MALLOC_TRIM_THRESHOLD_") or _mallopt() is None:
        yield
        return
    with _lock:
        _users += 1
        _set_thresholds(2 * _GLIBC_AT_MOST, _GLIBC_AT_MOST)
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                mapping = _setting("MALLOC_MMAP_THRESHOLD_") or _GLIBC_DEFAULT
                _set_thresholds(_setting("MALLOC_TRIM_THRESHOLD_"), mapping)


def _setting(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def _set_thresholds(trimming: int, mapping: int) -> None:
    _mallopt()(_M_TRIM_THRESHOLD, trimming)
    _mallopt()(_M_MMAP_THRESHOLD, mapping)


@functools.cache
def _mallopt() -> Any:
    library = ctypes.CDLL(None) if os.name == "posix" else None
    return library.mallopt if library and hasattr(library, "gnu_get_libc_version") else None
