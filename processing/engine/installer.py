"""Install, mend or remove the engine. One that works stays until another is ready."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProcessingMultiStepFeedback
from qgis.PyQt.QtCore import QLockFile

from . import building, environments, location, versions
from .child import check_cancelled
from .client import run_job
from .environments import Environment, State
from .libraries import Libraries, NoWheels


@dataclass(frozen=True)
class Wishes:
    python: str | None = None
    afresh: bool = False
    dask: bool = False
    wheels: Path | None = None
    save_wheels: Path | None = None


@contextlib.contextmanager
def _alone() -> Iterator[None]:
    folder = location.engine_folder()
    folder.mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(folder / "installing"))
    lock.setStaleLockTime(0)  # stale only if its process has gone
    if not lock.tryLock(0):
        if lock.error() != QLockFile.LockError.LockFailedError:
            raise OSError(f"nothing can be written in {folder}")
        raise QgsProcessingException("The engine is being installed already. Wait for that to end.")
    try:
        yield
    finally:
        lock.unlock()


def _remove_unfinished() -> None:
    for environment in environments.every():
        if not environment.marker.exists():
            environment.remove()


def _remove_all_but(kept: Environment | None) -> None:
    for environment in environments.every():
        if environment != kept:
            environment.remove()
    for folder in location.folders_to_search():
        if kept is None or folder != kept.folder.parent:
            shutil.rmtree(folder / "cache", ignore_errors=True)
            with contextlib.suppress(OSError):
                folder.rmdir()


def _is_as_we_would_build_it(environment: Environment) -> bool:
    is_tested = versions.pins_of(environment.libraries()) is not None
    return is_tested and environment.folder.parent == location.engine_folder()


def _add_dask(
    environment: Environment, wheels: Path | None, feedback: QgsProcessingFeedback
) -> None:
    pins = versions.pins_of(environment.libraries())
    assert pins is not None
    try:
        Libraries(environment, wheels, feedback).install((pins,), dask=True)
    except NoWheels as error:
        raise QgsProcessingException(f"Dask cannot be installed: {error}.") from None


def _prepare(wishes: Wishes, feedback: QgsProcessingFeedback) -> Environment:
    """One with its libraries, by the least work that meets the wishes."""
    state, found = environments.find()
    had_dask = found is not None and versions.DASK in found.libraries()
    lacks_dask = wishes.dask and not had_dask
    if wishes.afresh or wishes.python or found is None:
        return building.build(wishes.python, wishes.wheels, wishes.dask or had_dask, feedback)
    if state is State.BROKEN and building.mend(found, feedback):
        state = found.state()
    if state is State.READY and _is_as_we_would_build_it(found):
        if lacks_dask:
            _add_dask(found, wishes.wheels, feedback)
        return found
    try:
        return building.build(None, wishes.wheels, wishes.dask or had_dask, feedback)
    except QgsProcessingException as error:
        check_cancelled(feedback)
        if state is not State.READY or lacks_dask or wishes.save_wheels:
            raise
        feedback.pushWarning(
            f"The engine in {found.folder.parent} still works, and is kept. It could not be "
            f"replaced by one with the tested versions of its libraries. {error}"
        )
        return found


def _compile(environment: Environment, feedback: QgsProcessingFeedback) -> None:
    if not environment.marker.exists():  # what is there is for other libraries
        shutil.rmtree(environment.cache, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix="occumap-") as scratch:
        run_job(environment, "compile_kernels", {}, [Path(scratch)], feedback)


def install(wishes: Wishes, feedback: QgsProcessingFeedback) -> Environment:
    if wishes.wheels and not any(wishes.wheels.glob("*.whl")):
        raise QgsProcessingException(f"There are no wheels (.whl files) in {wishes.wheels}.")
    with _alone():
        _remove_unfinished()
        try:
            steps = QgsProcessingMultiStepFeedback(2, feedback)
            environment = _prepare(wishes, steps)
            steps.setCurrentStep(1)
            _compile(environment, steps)
            environment.marker.touch()
        finally:
            _remove_unfinished()
        _remove_all_but(environment)
    if wishes.save_wheels:
        pins = versions.pins_of(environment.libraries())
        assert pins is not None
        Libraries(environment, wishes.wheels, feedback).save(pins, wishes.save_wheels)
    return environment


def remove() -> list[Path]:
    """Returns the folders that are left, because their files are in use."""
    with _alone():
        _remove_all_but(None)
    with contextlib.suppress(OSError):
        location.engine_folder().rmdir()
    return [environment.folder for environment in environments.every()]
