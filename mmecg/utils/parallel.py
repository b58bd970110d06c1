"""One job per item on several cores, with a progress bar."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from mmecg.utils.devices import available_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_inherited_job: Callable[[Any], Any]


def progress_bar(items: Any, label: str | None, total: int, **options: Any) -> Any:
    """There is none without a label, for a single item, or where stderr is not a terminal."""
    if label is None or total < 2:
        return items
    from tqdm import tqdm

    return tqdm(items, label, total, disable=None, **options)


def _start_worker(job: Callable[[Any], Any] | None) -> None:
    global _inherited_job
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    # Ctrl-C is the parent's to handle; workers would each print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if job:
        _inherited_job = job


def _run_inherited(item: Any) -> Any:
    return _inherited_job(item)


def map_in_order(
    job: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int | None,
    label: str | None = None,
    inherit: bool = False,
) -> Iterator[Result]:
    """Yield `job(item)` for each item. `jobs=None` uses every core; no `label`, no bar.

    With `inherit`, workers are forked and get `job` without pickling. Only Linux does that safely, so elsewhere
    the work stays in this process.
    """
    workers = 1 if inherit and sys.platform != "linux" else min(jobs or available_cores(), len(items))
    if workers <= 1:
        yield from progress_bar(map(job, items), label, len(items))
        return
    context = multiprocessing.get_context("fork" if inherit else None)
    pool = ProcessPoolExecutor(workers, context, initializer=_start_worker, initargs=(job if inherit else None,))
    try:
        yield from progress_bar(pool.map(_run_inherited if inherit else job, items), label, len(items))
    finally:
        pool.shutdown(cancel_futures=True)
