"""One job per item on several cores, with a progress bar."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from mmecg.utils.devices import available_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_inherited_job: Callable[[Any], Any]


def progress_bar(items: Any, label: str | None, total: int, **options: Any) -> Any:
    """A progress bar. It is hidden without a label, for a single item, or if stderr is not a terminal."""
    if label is None or total < 2:
        return items
    from tqdm import tqdm

    return tqdm(items, label, total, disable=None, **options)


def _end_with_parent() -> None:
    """A worker of a killed job would otherwise go on writing, and then wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker(job: Callable[[Any], Any] | None) -> None:
    global _inherited_job
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # Ctrl-C is the parent's to handle; workers would each print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if job:
        _inherited_job = job


def _run_inherited(item: Any) -> Any:
    return _inherited_job(item)


@contextmanager
def _pool(workers: int, inherited: Callable[[Any], Any] | None = None) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("fork" if inherited else None)
    pool = ProcessPoolExecutor(workers, context, initializer=_start_worker, initargs=(inherited,))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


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
    with _pool(workers, job if inherit else None) as pool:
        yield from progress_bar(pool.map(_run_inherited if inherit else job, items), label, len(items))


def _surviving(
    job: Callable[[Item], Result], items: Sequence[Item], workers: int, on_death: Callable[[Item], Result]
) -> Iterator[Result]:
    futures: dict[int, Future[Result]] = {}
    index = 0
    while index < len(items):
        try:
            with _pool(workers) as pool:
                for ahead in range(index, len(items)):
                    if ahead not in futures:
                        futures[ahead] = pool.submit(job, items[ahead])
                while index < len(items):
                    yield futures.pop(index).result()
                    index += 1
        except BrokenProcessPool:
            # A death fails every unfinished item, so the first of them is tried alone, and the others start again.
            futures = {
                ahead: future
                for ahead, future in futures.items()
                if ahead > index and future.done() and not future.cancelled() and not future.exception()
            }
            try:
                with _pool(1) as pool:
                    result = pool.submit(job, items[index]).result()
            except BrokenProcessPool:
                result = on_death(items[index])
            yield result
            index += 1


def map_isolated(
    job: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int | None,
    label: str,
    on_death: Callable[[Item], Result],
) -> Iterator[Result]:
    """Like `map_in_order`, but an item that kills its process gives `on_death(item)`, and the others are still done."""
    if len(items) < 2:
        return map(job, items)
    workers = min(jobs or available_cores(), len(items))
    return iter(progress_bar(_surviving(job, items, workers, on_death), label, len(items)))
