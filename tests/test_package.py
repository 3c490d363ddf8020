"""The zip keeps to the plugin repository's rules."""

import configparser
import subprocess
import sys
import zipfile

from checkout import ROOT


def test_the_zip(tmp_path):
    package = tmp_path / "occumap.zip"
    subprocess.run([sys.executable, ROOT / "tools/package.py", package], check=True)
    with zipfile.ZipFile(package) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path)
    assert package.stat().st_size < 25e6 and {name.split("/")[0] for name in names} == {"occumap"}
    assert {name.rpartition(".")[2] for name in names} == {
        "py",
        "txt",
        "md",
        "png",
        "svg",
        "html",
        "model3",
        "occumap/LICENSE",
    }
    assert not any("/tests/" in name or "/." in name for name in names)
    for folder in ("core", "plugin", "processing"):
        sources = {path.relative_to(ROOT).as_posix() for path in (ROOT / folder).rglob("*.py")}
        assert sources <= {name.removeprefix("occumap/") for name in names}
    metadata = configparser.ConfigParser()
    metadata.read(tmp_path / "occumap/metadata.txt", encoding="utf-8")
    assert metadata["general"]["qgisMaximumVersion"] == "4.99"
    assert f"occumap/{metadata['general']['icon']}" in names
    bandit = subprocess.run(
        [sys.executable, "-m", "bandit", "-rq", "-ll", tmp_path / "occumap"],
        capture_output=True,
        text=True,
    )
    assert bandit.returncode == 0, bandit.stdout


def test_the_wheel_lists_every_package():
    listed = (ROOT / "pyproject.toml").read_text()
    for path in ROOT.glob("core/*/__init__.py"):
        assert f'"occumap.{".".join(path.parent.relative_to(ROOT).parts)}"' in listed
