"""QGIS for Windows resets the PATH, so the installer reads the registry."""

import sys
import winreg
from pathlib import Path

from occumap.processing.engine import pythons


def test_registered_pythons_follow_our_own_but_the_stores_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    company = r"Software\Python\OccuMapTest"
    folders = {"3.12": tmp_path / "Pythön 3.12", "3.13": tmp_path / "WindowsApps/3.13"}
    for tag, folder in folders.items():
        folder.mkdir(parents=True)
        (folder / "python.exe").touch()
        key = rf"{company}\{tag}\InstallPath"
        winreg.SetValue(winreg.HKEY_CURRENT_USER, key, winreg.REG_SZ, str(folder))
    try:
        found = [Path(python).parent for python in pythons.candidates()]
    finally:
        for key in (r"\3.12\InstallPath", r"\3.13\InstallPath", r"\3.12", r"\3.13", ""):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, company + key)
    assert found == [Path(sys.prefix), folders["3.12"]]
