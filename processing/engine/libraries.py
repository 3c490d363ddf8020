"""Put the tested versions of the libraries in an environment, as wheels."""

from __future__ import annotations

import contextlib
import re
import tempfile
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from . import location, versions
from .child import run_child
from .environments import Environment
from .proxy import with_proxy

_WHEELS_ONLY = ("--only-binary", ":all:", "--progress-bar", "off")
_FOR_ANY_PYTHON = "defusedxml"  # and small
_NO_WHEEL = re.compile(
    r"No matching distribution found for (\S+)|requested \(constraint\) (\S+)|different Python"
)
_NO_ANSWER = re.compile(r"Could not fetch URL http\S+: (?!404)")
_CHECK_THE_CONNECTION = "Check the connection, and the proxy under Settings ▸ Options ▸ Network"
_DISK_FULL = re.compile(r"Errno (28|122)\]|WinError 112\]")


class NoWheels(Exception):
    """This Python cannot have a library, though another might."""


class Libraries:
    """From the package index, or else from the folder `wheels` alone."""

    def __init__(
        self, environment: Environment, wheels: Path | None, feedback: QgsProcessingFeedback
    ) -> None:
        self._environment = environment
        self._wheels = wheels
        self._feedback = feedback
        self._heard: list[str] = []
        self._an_index_is_silent = False

    def install(self, choices: tuple[Path, ...], dask: bool) -> None:
        """The first of these lists of versions for which this Python has wheels."""
        self._feedback.setProgressText(
            f"Installing the libraries from {self._wheels}"
            if self._wheels
            else "Downloading the libraries (about 250 MB)"
        )
        lacking = []
        for pins in choices:
            try:
                self._fetch(["install", "--no-user"], pins, dask)
                return
            except NoWheels as error:
                lacking.append(str(error))
        names = " or of ".join(dict.fromkeys(lacking))
        raise NoWheels(f"there is no wheel of {names} {self._where_we_looked()}")

    def _where_we_looked(self) -> str:
        if self._wheels:
            return f"in {self._wheels}"
        if self._an_index_is_silent:
            return f"within reach, since a package index did not answer. {_CHECK_THE_CONNECTION}"
        return "for this computer"

    def save(self, pins: Path, folder: Path) -> None:
        self._feedback.setProgressText(f"Saving the wheels in {folder}")
        try:
            self._fetch(["download", "--dest", str(folder)], pins, dask=True)
        except NoWheels as error:
            raise QgsProcessingException(
                f"The wheels cannot be saved: there is none of {error} {self._where_we_looked()}."
            ) from None

    def _fetch(self, action: list[str], pins: Path, dask: bool) -> None:
        wanted = ["-r", str(versions.REQUIREMENTS), "-c", str(pins)]
        status, errors = self._pip([*action, *wanted, *([versions.DASK] if dask else [])])
        if status == 0:
            return
        self._feedback.pushDebugInfo(errors)
        if _DISK_FULL.search(errors):
            raise QgsProcessingException(
                "The disk is full. The engine needs 1.5 GB free, in "
                f"{self._environment.folder.parent} and the folder for temporary files."
            )
        lacking = _NO_WHEEL.search("\n".join([*self._heard, errors]))
        if lacking and (self._wheels or self._reaches_an_index()):
            raise NoWheels(lacking[1] or lacking[2] or "a library")
        advice = (
            f"A wheel in {self._wheels} may be damaged: copy the folder again."
            if self._wheels
            else f"{_CHECK_THE_CONNECTION}. Without a connection, name a “Folder of wheels”."
        )
        last_words = errors.splitlines()[-1] if errors else f"status {status}"
        raise QgsProcessingException(
            f"The libraries could not be installed. {advice} The installer said: {last_words}"
        )

    def _reaches_an_index(self) -> bool:
        """pip says the same of a library that has no wheel as of an index that does not answer.

        The user's settings may name several, of which only some answer.
        """
        with tempfile.TemporaryDirectory(prefix="occumap-") as folder:
            status, _ = self._pip(["download", "-vv", "--dest", folder, _FOR_ANY_PYTHON])
        self._an_index_is_silent = any(map(_NO_ANSWER.search, self._heard))
        return status == 0

    def _pip(self, arguments: list[str]) -> tuple[int, str]:
        command = [str(self._environment.python), "-I", "-X", "utf8", "-m", "pip", *arguments]
        command += [*_WHEELS_ONLY, "--disable-pip-version-check", "--no-input"]
        variables = location.child_variables()
        self._heard.clear()
        with contextlib.ExitStack() as open_now:
            if self._wheels:
                command += ["--no-index", "--find-links", str(self._wheels)]
            else:
                variables = open_now.enter_context(with_proxy(variables))
            return run_child(command, variables, self._feedback, self._hear)

    def _hear(self, line: str) -> None:
        self._heard.append(line)
        if line.startswith(("Collecting", "Processing", "Installing")):
            self._feedback.pushConsoleInfo(line.split(" (from")[0][:100])
            self._feedback.setProgress(min(self._feedback.progress() + 1, 90))
