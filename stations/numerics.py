"""What all the numerical code shares: normal deviates, one thread for linear algebra, and memory."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from threadpoolctl import ThreadpoolController

# The 90th and 95th percentiles of a standard normal variable.
Z_90, Z_95 = 1.2816, 1.645


@contextmanager
def one_thread() -> Iterator[None]:
    """A context, or a decorator. On our small matrices more threads only spin, and change the rounding."""
    with _pools().limit(limits=1, user_api="blas"):
        yield


def keep_freed_memory() -> None:
    """For a process of our own. glibc hands each large array back to the system, at a tenth of our time."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            for option, size in ((-1, 256 << 20), (-3, 32 << 20)):  # M_TRIM_THRESHOLD, M_MMAP_THRESHOLD
                ctypes.CDLL(None).mallopt(option, size)


@cache
def _pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which is found only once it is loaded.

    return ThreadpoolController()
