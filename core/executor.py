"""Run one task on many items: on the local cores, or on a Dask cluster.

Whatever the items share belongs in the task, as a `functools.partial`. It is sent only once.
"""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from .interrupts import first_done
from .messages import Feedback, InputError
from .version import VERSION

Piece = TypeVar("Piece")
Done = TypeVar("Done")
_Results = Generator[tuple[int, Any], None, None]  # each with its item's place

_SECONDS_TO_CONNECT = 10
_MOST_WORKERS_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more
_task: Any = None  # of this worker process


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    count: int | None = None  # local processes; None for one per core
    scheduler: str | None = None  # a Dask scheduler's address, in place of those

    def processes(self, items: int) -> int:
        """How many local processes share so many items."""
        count = min(self.count or cores(), items)
        return min(count, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else count

    def threads(self, items: int) -> int:
        """How many threads each item can have to itself."""
        return 1 if self.scheduler else max(1, cores() // max(self.processes(items), 1))


class Lost:
    """In place of the result of an item whose worker died each time that it was tried."""

    reason = "Its worker process died, and again on a retry. It may have run out of memory."


def _on_one_thread(task: Callable[[Piece], Done], item: Piece) -> Done:
    # The limit is never lifted, since a Dask worker may be running another item beside this one.
    threadpool_limits(1)
    return task(item)


def _end_with_parent(scratch: str) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def _start_worker(task: Any, scratch: str) -> None:
    """Its temporary files go in `scratch`, since a worker that is stopped cannot remove them."""
    global _task
    _task = task
    tempfile.tempdir = scratch
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and stops it
    threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True).start()


def _in_worker(item: Any) -> Any:
    return _on_one_thread(_task, item)


def _until_a_death(
    task: Any, items: list[Any], waiting: deque[int], count: int
) -> Generator[tuple[int, Any], None, list[int]]:
    """Returns the items that were under way if a worker died, which ends the whole pool."""
    running: dict[Future[Any], int] = {}
    spawn = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    with (
        tempfile.TemporaryDirectory(prefix="occumap-", ignore_cleanup_errors=True) as scratch,
        ProcessPoolExecutor(count, spawn, _start_worker, (task, scratch)) as pool,
    ):
        try:
            while waiting or running:
                while waiting and len(running) < count:
                    future = pool.submit(_in_worker, items[waiting[0]])
                    running[future] = waiting.popleft()
                for future in first_done(running):
                    yield running[future], future.result()
                    del running[future]
        except (BrokenProcessPool, BrokenPipeError):
            return list(running.values()) or ([waiting.popleft()] if waiting else [])
        except BaseException:  # leaving the pool would wait for the items under way
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
    return []


def _one_by_one(task: Any, items: list[Any]) -> _Results:
    yield from enumerate(map(task, items))


def _locally(task: Any, items: list[Any], count: int) -> _Results:
    waiting = deque(range(len(items)))
    while waiting:
        for suspect in (yield from _until_a_death(task, items, waiting, count)):
            if (yield from _until_a_death(task, items, deque([suspect]), 1)):
                yield suspect, Lost()


class _Parcel:
    """Dask looks inside containers and partials for work to do, but not inside this."""

    def __init__(self, content: Any) -> None:
        self.content = content
        self.version = VERSION


def _open_parcels(task: _Parcel, item: _Parcel) -> _Parcel:
    if task.version != VERSION:
        raise InputError(
            f"A Dask worker has OccuMap {VERSION}, but this is {task.version}. Install the same "
            "version everywhere."
        )
    return _Parcel(_on_one_thread(task.content, item.content))


def _held(parcel: _Parcel) -> _Parcel:
    return parcel


def _on_dask(task: Any, items: list[Any], address: str, feedback: Feedback) -> _Results:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "SCHEDULER needs Dask. In QGIS, set DASK in “Install the engine”. Elsewhere, "
            "install OccuMap with its extra, dask."
        ) from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"No Dask scheduler answers at “{address}” ({error}).") from None
    with client:
        if not client.nthreads():
            feedback.warn("The scheduler has no workers yet. The job waits until one joins.")
        try:
            # Unlike scattered data, a task's result is made again if its workers are all lost.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shared = client.submit(_held, _Parcel(task), pure=False)
            places = {
                client.submit(_open_parcels, shared, _Parcel(item), pure=False): place
                for place, item in enumerate(items)
            }
            for future in distributed.as_completed(places, loop=client.loop):
                try:
                    result = future.result().content
                except distributed.KilledWorker:
                    result = Lost()
                yield places.pop(future), result
                future.release()
        except (CancelledError, ImportError, OSError, RuntimeError) as error:
            raise InputError(
                f"The Dask cluster at “{address}” failed ({error}). Check that it is running, and "
                f"that the scheduler and every worker have OccuMap {VERSION}."
            ) from None


def as_they_finish(
    task: Callable[[Piece], Done],
    items: list[Piece],
    workers: Workers,
    feedback: Feedback,
    stage: str,
) -> Iterator[tuple[int, Done | Lost]]:
    """Each result with its item's place, and progress on the way."""
    count = workers.processes(len(items))
    began = time.monotonic()
    if workers.scheduler and items:
        results = _on_dask(task, items, workers.scheduler, feedback)
    elif count > 1:
        results = _locally(task, items, count)
    else:
        results = _one_by_one(task, items)
    feedback.progress(stage, 0.05)
    with closing(results):  # or an error's traceback would keep the workers alive
        for done, result in enumerate(results, start=1):
            yield result
            left = (time.monotonic() - began) * (len(items) / done - 1)
            feedback.progress(stage, 0.05 + 0.85 * done / len(items), left)


def run_all(
    task: Callable[[Piece], Done],
    items: Iterable[Piece],
    workers: Workers,
    feedback: Feedback,
    stage: str,
) -> list[Done]:
    """The results in the items' order."""
    results: dict[int, Done] = {}
    for place, result in as_they_finish(task, list(items), workers, feedback, stage):
        if isinstance(result, Lost):
            raise InputError(f"Part of the job failed. {result.reason} Lower WORKERS.")
        results[place] = result
    return [results[place] for place in range(len(results))]
