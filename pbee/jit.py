"""Compiling numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, *, fastmath: bool = False) -> Function:
    """Compile on first use, and keep the machine code on disk.

    Kernels start no threads, so they are safe in forked workers. Numba caches beside the source, else in
    the user's cache folder. Where neither can be written, each process compiles for itself.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": fastmath,
        "no_cfunc_wrapper": True,
    }
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:
        return cast(Function, numba.njit(function, **options))


def within_kernels(function: Function) -> Function:
    """For what only kernels call. With no way in from Python, it compiles in half the time."""
    return register_jitable(error_model="numpy")(function)
