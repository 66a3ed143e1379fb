"""Threads, for work on large arrays: kernels, NumPy and Arrow let others run meanwhile."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from operator import call
from typing import TypeVar

Result = TypeVar("Result")

# Each thread holds arrays of its own, and more than these only wait for the memory bus.
_MOST_THREADS = 4


@contextmanager
def meanwhile(job: Callable[[], None], workers: int) -> Iterator[None]:
    """Do the job while the block runs, or after it if there is only one worker."""
    if workers == 1:
        yield
        job()
        return
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(job)
        yield
        done.result()


def side_by_side(jobs: Sequence[Callable[[], Result]], workers: int) -> list[Result]:
    """The result of each job, in order. They start in that order, so put the long ones first."""
    if workers == 1:
        return [job() for job in jobs]
    pool = ThreadPoolExecutor(min(workers, _MOST_THREADS))
    try:
        return list(pool.map(call, jobs))
    finally:
        pool.shutdown(cancel_futures=True)
