"""Let Ctrl-C through, as a `KeyboardInterrupt`, wherever the main thread is."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")

_SECONDS_BETWEEN_LOOKS = 0.1


def first_done(futures: Iterable[Future[Result]]) -> set[Future[Result]]:
    """Wait for any of them, in short spells, because on Windows Ctrl-C does not end a wait."""
    futures = list(futures)
    while True:
        if done := wait(futures, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            return done


def result_of(future: Future[Result]) -> Result:
    first_done([future])
    return future.result()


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
