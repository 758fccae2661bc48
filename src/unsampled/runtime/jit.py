"""The compilation policy: every compiled function in the package is made here.

Kernels are serial, release the GIL, compile on first use and follow NumPy's rules for division.
A kernel may close over another one; its cache entry covers both.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from unsampled.runtime.compile_cache import CompileCache

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, *, cached: bool = True, **options: Any) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": False, **options}
    dispatcher = numba.njit(no_cfunc_wrapper=True, **options)(function)
    if cached and not numba.config.DISABLE_JIT:
        dispatcher._cache = CompileCache(function, sorted(options.items()))
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile with strict floating-point arithmetic."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Compile a function whose sums may be reordered and fused, so that they vectorise.

    NaN and infinity keep their meaning, which `fastmath=True` would take away. It is merged into
    its callers: otherwise the process that compiles a caller and one that loads it from the cache
    can run different copies, which order their sums differently.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"}, forceinline=True)


def fusing_kernel(function: F) -> F:
    """Compile a function whose products and sums may fuse, in the order written."""
    return _compile(function, fastmath={"contract"}, forceinline=True)


def borrowing_kernel(function: F) -> F:
    """Compile a function that makes no arrays, so that it and its callees count no references.

    Otherwise each array passed to a callee that branches costs two atomic operations a call.
    """
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """Compile a small function that is always merged into its compiled callers."""
    return _compile(function, forceinline=True)


def foreign(function: F) -> F:
    """Compile a user's function for use inside a kernel. Its array indices are not checked."""
    plain = getattr(function, "py_func", function)
    return _compile(plain, cached=False, forceinline=True, boundscheck=False)
