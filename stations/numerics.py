"""What all the numerical code shares: normal deviates, and one thread for linear algebra."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The 90th and 95th percentiles of a standard normal variable.
Z_90, Z_95 = 1.2816, 1.645


@contextmanager
def one_thread() -> Iterator[None]:
    """A context, or a decorator. On our small matrices more threads only spin, and change the rounding."""
    with _pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which is found only once it is loaded.

    return ThreadpoolController()
