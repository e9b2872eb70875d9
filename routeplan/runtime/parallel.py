"""Sharing one loop over arrays among cores. Kernels release the GIL, so threads are enough."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from routeplan.progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count(jobs: int | None) -> int:
    """The number of cores to use: `jobs`, or all that this process may use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return jobs or usable or 1


def in_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int | None,
    task: str = "",
    progress: Progress = silent,
) -> list[Result]:
    """The results in order. On Ctrl-C the tasks under way finish, and no other starts."""
    pool, results = ThreadPoolExecutor(core_count(jobs)), []
    try:
        for result in pool.map(work, items):
            results.append(result)
            progress(task, len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
