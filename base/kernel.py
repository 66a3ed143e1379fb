"""How every Numba kernel in the package is compiled.

Numba's cache watches only a kernel's own file, so a kernel calls no kernel of another file.
"""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without assuming that NaN and infinity never occur.
_REORDER = {"reassoc", "contract", "arcp", "nsz"}
# No kernel is passed around as a C function, so that wrapper need not be compiled.
_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# How long a `late_kernel` runs as Python in all, and on how many items at most.
_PLAIN_S, _PLAIN_ITEMS = 0.15, 32


def kernel(function: Function) -> Function:
    """Compile on first use, with exact arithmetic, and keep the result on disk if possible."""
    return _compiled(function, fastmath=False)


def late_kernel(function: Function) -> Function:
    """A kernel that a small site need not compile.

    It runs as plain Python while its first argument is short and that has taken little time. So it
    must give the same either way: only 64-bit arithmetic, and no integer that overflows.
    """
    compiled, spent_s = kernel(function), 0.0

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal spent_s
        if len(arguments[0]) > _PLAIN_ITEMS or spent_s > _PLAIN_S:
            return compiled(*arguments)
        start = time.thread_time()
        with np.errstate(all="ignore"):  # as in a kernel
            result = function(*arguments)
        spent_s += time.thread_time() - start
        return result

    return cast("Function", run)


def summing_kernel(function: Function) -> Function:
    """A kernel whose long sums may be reordered. It calls only ``inlined`` functions.

    How sums are reordered depends on whether a callee came from the cache, so with any other
    callee two processes could round differently.
    """
    return _compiled(function, fastmath=_REORDER)


def subroutine(function: Function) -> Function:
    """A function that only kernels call, which spares compiling and storing a way in from Python.

    Called from Python, it is the plain function. It is compiled once for each decorator that its
    callers have.
    """
    return cast("Function", register_jitable(**_ALWAYS)(function))


def tight_subroutine(function: Function) -> Function:
    """A subroutine of an inner loop, which costs no call."""
    return cast("Function", register_jitable(**_ALWAYS, forceinline=True)(function))


def inlined(function: Function) -> Function:
    """A function that becomes part of the kernel that calls it."""
    return _compiled(function, fastmath=False, inline="always")


def _compiled(function: Function, **options: Any) -> Function:
    options |= _ALWAYS | {"nogil": True}
    try:
        return cast("Function", numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable
        return cast("Function", numba.njit(**options)(function))
