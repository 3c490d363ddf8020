"""Let Ctrl-C through, as a `KeyboardInterrupt`, wherever the main thread is."""

import ctypes
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")

_SECONDS_BETWEEN_LOOKS = 0.1
_SECONDS_TO_STOP = 0.4


def first_done(futures: Iterable[Future[Result]]) -> set[Future[Result]]:
    """Wait for any of them, in short spells, because on Windows Ctrl-C does not end a wait."""
    futures = list(futures)
    while True:
        if done := wait(futures, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            return done


def result_of(future: Future[Result]) -> Result:
    first_done([future])
    return future.result()


def without_lingering(work: Callable[[], Result]) -> Result:
    """Work on another thread, which is left behind if it is slow to stop on Ctrl-C.

    Neither the compiler nor a long kernel can be interrupted. Only a process that is about to end
    may leave them running.
    """
    future: Future[Result] = Future()

    def keep_result() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=keep_result, daemon=True)
    thread.start()
    try:
        first_done([future])
    except KeyboardInterrupt:
        _interrupt(thread)
        thread.join(_SECONDS_TO_STOP)
        raise
    return future.result()


def _interrupt(thread: threading.Thread) -> None:
    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(KeyboardInterrupt))


@contextmanager
def interruptible() -> Iterator[None]:
    """numba turns a Ctrl-C that comes during a kernel into a `SystemError`. This turns it back."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
