"""The names and the lengths of path that Windows does not allow."""

from __future__ import annotations

import ctypes
import os
import re
import sys
from pathlib import Path

from ..messages import InputError
from .whole_files import HIDDEN

ON_WINDOWS = sys.platform == "win32"

_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.I)
_SIGNS = re.compile(r'[<>:"|?*]')  # after a colon, Windows would write within another file
# Windows allows 259 characters. A file is first written in a hidden folder, with a file beside it.
_LONGEST_PATH = 259 - len(f"{HIDDEN}12345678/") - len(".aux.xml")


def is_device(name: str) -> bool:
    """Whatever its ending."""
    return bool(_DEVICES.fullmatch(name.partition(".")[0].rstrip()))


def _allows_long_paths() -> bool:
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "RtlAreLongPathsEnabled"):
        return bool(ctypes.windll.ntdll.RtlAreLongPathsEnabled() & 0xFF)
    return False


def check_on_windows(label: str, path: Path) -> None:
    """Refuse a path that this system, if it is Windows, could not write."""
    if not ON_WINDOWS:
        return
    if is_device(path.name):
        raise InputError(f"{label}: Windows keeps the name “{path.name}” for a device.")
    if sign := _SIGNS.search(path.name):
        raise InputError(f"{label}: Windows does not allow {sign[0]} in the name “{path.name}”.")
    whole = Path(os.path.abspath(path))
    if len(str(whole)) > _LONGEST_PATH and not _allows_long_paths():
        raise InputError(
            f"{label}: “{path.name}” cannot be written in the folder {whole.parent}. The path is "
            f"too long for Windows: it has {len(str(whole))} characters, and may have "
            f"{_LONGEST_PATH}."
        )
