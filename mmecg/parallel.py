"""One job per item on several cores, with a progress bar."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    # Ctrl-C is the parent's to handle; workers would each print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def map_in_order(
    job: Callable[[Item], Result], items: Sequence[Item], jobs: int | None, label: str | None = None
) -> Iterator[Result]:
    """Yield `job(item)` for each item. `jobs=None` uses every core; no `label`, no bar."""
    workers = min(jobs or available_cores(), len(items))
    hidden = label is None or len(items) < 2
    if workers <= 1:
        yield from tqdm(map(job, items), label, len(items), disable=hidden)
        return
    pool = ProcessPoolExecutor(workers, initializer=_start_worker)
    try:
        yield from tqdm(pool.map(job, items), label, len(items), disable=hidden)
    finally:
        pool.shutdown(cancel_futures=True)
