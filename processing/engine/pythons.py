"""The Pythons on this computer from which the engine might be made."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
from pathlib import Path

# The newest is the last for which every library has a wheel.
_VERSIONS = ("3.14", "3.13", "3.12", "3.11", "3.10")
# An app that is started from the Finder has none of these on its PATH.
_MAC_FOLDERS = (
    *(f"/Library/Frameworks/Python.framework/Versions/{version}/bin" for version in _VERSIONS),
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "/opt/local/bin",
)
_WHAT_TO_GET = {
    "darwin": "Download python-3.12.10-macos11.pkg from "
    "https://www.python.org/downloads/release/python-31210/ and open it. Then run this again.",
    "win32": "Download python-3.12.10-amd64.exe from "
    "https://www.python.org/downloads/release/python-31210/ and open it. Then run this again.",
}
_ON_LINUX = (
    "Install one with its venv module (on Debian and Ubuntu, the package python3-venv). Then run "
    "this again, and name it as “Python to use” if it is not on the PATH."
)


def what_to_get() -> str:
    needs = f"The engine needs 64-bit Python 3.10 or later, up to {_VERSIONS[0]}."
    return f"{needs} {_WHAT_TO_GET.get(sys.platform, _ON_LINUX)}"


def _in_folders(path: str | None) -> list[str]:
    names = ["python3", "python", *(f"python{version}" for version in _VERSIONS)]
    found = (shutil.which(name, path=path) for name in names)
    return [one for one in found if one]


def _in_the_registry() -> list[str]:
    """As PEP 514 has installers record them. QGIS for Windows resets the PATH."""
    found: list[str] = []
    if sys.platform != "win32":
        return found
    import winreg

    def subkeys(hive: int, key: str) -> list[str]:
        try:
            with winreg.OpenKey(hive, key) as opened:
                count = winreg.QueryInfoKey(opened)[0]
                return [f"{key}\\{winreg.EnumKey(opened, index)}" for index in range(count)]
        except OSError:
            return []

    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        for company in subkeys(hive, "Software\\Python"):
            for release in subkeys(hive, company):
                with contextlib.suppress(OSError):
                    folder = winreg.QueryValue(hive, f"{release}\\InstallPath")
                    found.append(os.path.join(folder, "python.exe"))
    return found


def _cannot_serve(python: str) -> bool:
    """The Microsoft Store's Python hides what it writes in AppData from other programs.

    The one inside QGIS for macOS is signed so that it refuses others' libraries, and Apple's own
    opens a dialog that offers the developer tools.
    """
    if sys.platform == "darwin":
        return ".app/" in python or python.startswith("/usr/bin/")
    return "WindowsApps" in python


def candidates() -> list[str]:
    """QGIS's own comes first. Inside QGIS, `sys.executable` may be QGIS itself."""
    found = [str(Path(sys.prefix, "python.exe")), str(Path(sys.prefix, "bin", "python3"))]
    found += _in_the_registry()
    for folder in _MAC_FOLDERS if sys.platform == "darwin" else ():
        found += _in_folders(folder)
    found += _in_folders(None)
    distinct: dict[str, str] = {}
    for python in found:
        if os.path.isfile(python) and not _cannot_serve(python):
            distinct.setdefault(os.path.realpath(python), python)
    return list(distinct.values())
