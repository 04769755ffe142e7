import scipy.linalg  # noqa: F401  Loads both libraries whose threads are counted.
from threadpoolctl import threadpool_info, threadpool_limits

from stations.numerics import one_thread


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_callers_threads_are_limited_for_each_call_and_then_given_back():
    counted = one_thread()(threads)
    with threadpool_limits(2, user_api="blas"):
        before = threads()
        assert counted() == counted() <= {1}
        assert threads() == before
