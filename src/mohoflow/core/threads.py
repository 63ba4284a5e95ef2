"""One thread budget for BLAS, ducc0 and the compiled kernels."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """Count the threads: `OMP_NUM_THREADS`, as Snakemake sets it for a rule, or else every core."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, int(limit)) if limit.isdecimal() else os.cpu_count() or 1


def threaded_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map a function that releases the GIL, within the budget, which BLAS then has no part of."""
    if thread_count() == 1:
        return list(map(function, items))
    with threadpool_limits(1), ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(function, items))
