"""On a PC with no C++ runtime of its own, the engine uses the DLLs that came with QGIS."""

import subprocess

import pytest

from osgeo4w import venv_python

IN_NEED = ["numba", "ssl", "sqlite3"]


def importing(python, module):
    return subprocess.run([python, "-I", "-c", f"import {module}"], capture_output=True)


@pytest.mark.parametrize("module", IN_NEED)
def test_a_plain_venv_cannot_find_them(module, tmp_path):
    assert b"DLL load failed" in importing(venv_python(tmp_path, hooked=False), module).stderr


def test_the_engines_venv_finds_them(tmp_path):
    done = importing(venv_python(tmp_path), ", ".join(IN_NEED))
    assert done.returncode == 0, done.stderr
