"""A Python that is laid out and started as QGIS's is on Windows, and a venv made from it."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from checkout import ROOT

_IN_BIN = ("libssl-3-x64.dll", "libcrypto-3-x64.dll", "sqlite3.dll")


def python_of(qgis):
    return qgis / "apps/Python312/python.exe"


def install_qgis(qgis):
    home = python_of(qgis).parent
    libraries = shutil.ignore_patterns("site-packages")
    shutil.copytree(sys.base_prefix, home, ignore=libraries, copy_function=os.link)
    shutil.copytree("C:/Runtime", qgis / "bin")
    for name in _IN_BIN:
        (home / "DLLs" / name).rename(qgis / "bin" / name)


def variables_of(qgis):
    """As its batch file sets them."""
    system = os.environ["SYSTEMROOT"]
    return os.environ | {
        "OSGEO4W_ROOT": str(qgis),
        "PATH": f"{qgis / 'bin'};{system}\\system32;{system}",
        "PYTHONHOME": str(python_of(qgis).parent),
        "PYTHONUTF8": "1",
        "PROJ_DATA": str(qgis / "share/proj"),
        "GDAL_DATA": str(qgis / "apps/gdal/share/gdal"),
    }


def venv_python(folder, hooked=True):
    """The launcher of a venv that has the tests' own libraries."""
    install_qgis(qgis := folder / "QGIS 3.44")
    venv = folder / "venv"
    subprocess.run([python_of(qgis), "-I", "-m", "venv", "--without-pip", venv], check=True)
    libraries = venv / "Lib/site-packages"
    (libraries / "installed.pth").write_text(sysconfig.get_path("purelib"), "ascii")
    if hooked:
        shutil.copy(ROOT / "processing/engine/libraries_hook.py", libraries / "hook.py")
        (libraries / "hook.pth").write_text("import hook; hook.find_dlls()", "ascii")
    return str(Path(venv, "Scripts/python.exe"))
