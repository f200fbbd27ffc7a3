"""How inner loops are compiled, and how they use more than one core."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
import numpy as np

import kcenter_core.kernel_cache as kernel_cache

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

whole = cast(Callable[[Any], int], np.int64)
"""In a kernel, a plain integer. A literal or an unsigned one would compile the callee again."""

_decorating = threading.Lock()
_SHARED = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Kernel) -> Kernel:
    """Compile with a disk cache and without the GIL.

    Never `parallel=True`: numba's default threading layer aborts the process when two browser
    sessions enter it at once. Threads come from outside, through `in_threads`.
    """
    folder = kernel_cache.folder()
    # numba reads its folder from a global as it decorates. The caller's own setting is put back.
    with _decorating:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiler = numba.njit(cache=folder is not None, nogil=True, **_SHARED)
            return cast(Kernel, compiler(function))
        finally:
            numba.config.CACHE_DIR = theirs


def inner(function: Kernel) -> Kernel:
    """Compile a step that only kernels call, and that makes no arrays.

    With no entry from Python and no reference counting, it compiles and runs far quicker.
    """
    return cast(Kernel, numba.njit(no_cpython_wrapper=True, _nrt=False, **_SHARED)(function))


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`function` of each item, in order, on all cores."""
    work = list(items)
    if len(work) < 2:
        return [function(item) for item in work]
    with ThreadPoolExecutor(min(len(work), max(2, core_count()))) as pool:
        return list(pool.map(function, work))


def side_by_side(first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
    """Both results, from two threads."""
    with ThreadPoolExecutor(1) as pool:
        later = pool.submit(second)
        return first(), later.result()
