"""Make an environment from the first Python that will do, or give one a new Python."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from . import environments, libraries_hook, location, pythons, versions
from .child import run_child
from .environments import Environment
from .libraries import Libraries, NoWheels

_DESCRIBE = (
    "import importlib.util as u, sys; "
    "print(*sys.version_info[:2], sys.maxsize > 2**32, u.find_spec('ensurepip') is not None)"
)
# Those with compiled parts, which the system may refuse to load.
_LOAD = (
    "import exactextract, h5py, numba, pyogrio, pyproj, rasterio, scipy.linalg, shapely, sqlite3"
)


class _Unsuitable(Exception):
    """Why a Python will not do."""


def _run(
    python: str | Path, arguments: list[str], failure: str, feedback: QgsProcessingFeedback
) -> list[str]:
    lines: list[str] = []
    command = [str(python), "-I", "-X", "utf8", *arguments]
    status, errors = run_child(command, location.child_variables(), feedback, lines.append)
    if status:
        last_words = f" ({errors.splitlines()[-1]})" if errors else ""
        raise _Unsuitable(failure + last_words)
    return lines


def _version_of(python: str, feedback: QgsProcessingFeedback) -> str:
    said = " ".join(_run(python, ["-c", _DESCRIBE], "it does not start", feedback)).split()
    if len(said) != 4 or not said[1].isdigit():
        raise _Unsuitable("it is not Python")
    major, minor, is_64_bit, has_venv = said
    if int(minor) < 10:
        raise _Unsuitable(f"it is Python {major}.{minor}")
    if is_64_bit != "True":
        raise _Unsuitable("it is 32-bit")
    if has_venv != "True":
        raise _Unsuitable("it has no venv module")
    return f"{major}.{minor}"


def add_hook(libraries: Path) -> None:
    shutil.copyfile(libraries_hook.__file__, libraries / "occumap_hook.py")
    line = "import occumap_hook; occumap_hook.find_dlls()\n"
    (libraries / "occumap_hook.pth").write_text(line, encoding="ascii")


def _make_venv(
    python: str, environment: Environment, options: list[str], feedback: QgsProcessingFeedback
) -> None:
    arguments = ["-m", "venv", *options, str(environment.folder)]
    _run(python, arguments, "it could not make an environment", feedback)
    if os.name == "nt":
        add_hook(environment.folder / "Lib" / "site-packages")


def _check_loading(environment: Environment, feedback: QgsProcessingFeedback) -> None:
    _run(environment.python, ["-c", _LOAD], "it cannot load the libraries", feedback)


def _build_from(
    python: str,
    environment: Environment,
    wheels: Path | None,
    dask: bool,
    feedback: QgsProcessingFeedback,
) -> None:
    version = _version_of(python, feedback)
    feedback.setProgressText(f"Making a private environment from Python {version}, {python}")
    _make_venv(python, environment, [], feedback)
    if wheels is None:
        _run(environment.python, ["-c", "import ssl"], "it cannot download securely", feedback)
    try:
        Libraries(environment, wheels, feedback).install(versions.TESTED, dask)
    except NoWheels as error:
        raise _Unsuitable(f"it is Python {version}, for which {error}") from None
    _check_loading(environment, feedback)


def build(
    chosen: str | None, wheels: Path | None, dask: bool, feedback: QgsProcessingFeedback
) -> Environment:
    """A new environment with its libraries, not yet marked as ready."""
    refusals = []
    for python in [chosen] if chosen else pythons.candidates():
        environment = environments.new()
        try:
            _build_from(python, environment, wheels, dask, feedback)
            return environment
        except _Unsuitable as reason:
            refusals.append(f"{python} cannot be used: {reason}.")
            feedback.pushInfo(refusals[-1])
            environment.remove()
    advice = pythons.what_to_get()
    if wheels:
        advice = f"Wheels suit one kind of computer and one version of Python. {advice}"
    raise QgsProcessingException(" ".join([*(refusals or ["No Python was found."]), advice]))


def mend(environment: Environment, feedback: QgsProcessingFeedback) -> bool:
    """If its Python has only moved, as with each update of QGIS on Windows, the libraries stay."""
    for python in pythons.candidates():
        try:
            if _version_of(python, feedback) != environment.made_for():
                continue
            feedback.setProgressText(f"Giving the engine the Python at {python}")
            for link in environment.folder.glob("bin/python*"):  # venv would keep them
                link.unlink()
            _make_venv(python, environment, ["--without-pip"], feedback)
            _check_loading(environment, feedback)
            return True
        except _Unsuitable as reason:
            feedback.pushInfo(f"{python} cannot be used: {reason}.")
    return False
