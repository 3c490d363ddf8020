"""Copied into the engine on Windows, where a .pth file calls it each time that Python starts.

QGIS for Windows keeps the DLLs of ssl, sqlite3 and the C++ runtime, which pip and numba need, in
its `bin` folder. Its own Python finds them through a sitecustomize.py that a venv does not load.
"""

from __future__ import annotations

import contextlib
import os
import sys

_ONLY_IN_SYSTEM32 = 0x800


def _qgis_root() -> str | None:
    """QGIS's Python is in apps/Python3xx. Another may still lack the C++ runtime."""
    apps = os.path.dirname(sys.base_prefix)
    if os.path.basename(apps).lower() == "apps":
        return os.path.dirname(apps)
    return os.environ.get("OSGEO4W_ROOT")


def find_dlls() -> None:
    root = _qgis_root()
    if root is None or sys.platform != "win32":
        return
    folder = os.path.abspath(os.path.join(root, "bin"))
    if os.path.isdir(folder):
        os.add_dll_directory(folder)
        # The system's own runtime comes first, as an old QGIS's may be too old for numba.
        with contextlib.suppress(ImportError, OSError):
            import ctypes

            ctypes.WinDLL("msvcp140.dll", winmode=_ONLY_IN_SYSTEM32)
