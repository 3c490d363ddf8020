"""The engine's venv as it is on Windows, on a Python that is laid out as QGIS's is.

The embeddable Python has no launcher for a venv, so this file, run as a script, stands in for it.
"""

import ctypes
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from checkout import ROOT

_IN_BIN = ("libssl-3.dll", "libcrypto-3.dll", "sqlite3.dll")
_EXTENDED_LIMITS = 9
_KILL_ON_JOB_CLOSE = 0x2000
_SILENT_BREAKAWAY = 0x1000  # so the workers are outside the job, and must end by themselves


def _install_qgis(root):
    """The folder of its Python."""
    home = root / "apps/Python312"
    shutil.copytree(sys.base_prefix, home, ignore=shutil.ignore_patterns("Lib"))
    shutil.copytree("C:/Runtime", root / "bin")
    for name in _IN_BIN:
        (home / name).rename(root / "bin" / name)
    return home


def venv_python(folder, hooked=True):
    """The command that starts it."""
    home = _install_qgis(folder / "QGIS 3.44")
    libraries = folder / "venv/Lib/site-packages"
    libraries.mkdir(parents=True)
    settings = f"home = {home}\ninclude-system-site-packages = false\n"
    (folder / "venv/pyvenv.cfg").write_text(settings, "utf-8")
    installed = Path(sysconfig.get_path("purelib"))
    (libraries / "installed.pth").write_text(str(installed), "ascii")
    shutil.copy(installed / "wine.pth", libraries)
    if hooked:
        shutil.copy(ROOT / "processing/engine/libraries_hook.py", libraries / "hook.py")
        (libraries / "hook.pth").write_text("import hook; hook.find_dlls()", "ascii")
    launcher = folder / "venv/Scripts/python.exe"
    return [sys.executable, __file__, str(launcher), str(home / "python.exe")]


def _launch(launcher, python, *arguments):
    """As CPython's launcher does, it holds the real Python in a job that ends with the launcher."""
    kernel = ctypes.windll.kernel32
    job = kernel.CreateJobObjectW(None, None)
    limits = (ctypes.c_uint32 * 36)()
    limits[4] = _KILL_ON_JOB_CLOSE | _SILENT_BREAKAWAY
    assert kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
    environment = os.environ | {"__PYVENV_LAUNCHER__": launcher}
    child = subprocess.Popen([python, *arguments], env=environment, close_fds=False)
    assert kernel.AssignProcessToJobObject(job, int(child._handle))
    return child.wait()


if __name__ == "__main__":
    sys.exit(_launch(*sys.argv[1:]))
