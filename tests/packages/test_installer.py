"""The installer's choices, with real Pythons and pip, but tiny libraries and a local index.

These run in QGIS's own Python: see `make test-packages`.
"""

import os
import shutil
import socket
import sys
import tarfile
import zipfile

import pytest
from occumap.processing.engine import building, environments, installer, pythons, versions
from occumap.processing.engine.environments import State
from qgis.core import (
    QgsApplication,
    QgsNetworkAccessManager,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsSettings,
)

from checkout import ROOT
from proxies import HOST, socks_proxy, web_server

sys.path.insert(0, str(ROOT / "tools"))


@pytest.fixture(scope="module")
def run():
    from headless import start_qgis

    return start_qgis()


def publish(index, name, version, tag="py3-none-any", code=""):
    (index / name).mkdir(parents=True, exist_ok=True)
    described = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(index / name / f"{name}-{version}-{tag}.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", code)
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        wheel.writestr(f"{described}/METADATA", metadata)
        wheel.writestr(
            f"{described}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}"
        )
        wheel.writestr(f"{described}/RECORD", "")


@pytest.fixture
def index(run, tmp_path, monkeypatch):
    """The engine needs `grebe`. Versions 2 and 1 were tested, and 3 has come out since."""
    folder = tmp_path / "index"
    for name, version in [("grebe", 1), ("grebe", 2), ("grebe", 3), ("distributed", 1)]:
        publish(folder, name, version)
    publish(folder, "defusedxml", 1)
    lists = {"needs": "grebe>=1,<9", "new": "grebe==2\ndistributed==1", "old": "grebe==1"}
    for name, text in lists.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(versions, "REQUIREMENTS", tmp_path / "needs")
    monkeypatch.setattr(versions, "TESTED", (tmp_path / "new", tmp_path / "old"))
    monkeypatch.setattr(building, "_LOAD", "import grebe")
    monkeypatch.setattr(installer, "run_job", lambda *_: None)  # there are no kernels to compile
    monkeypatch.setattr(pythons, "candidates", lambda: [sys.executable])
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path / "profile"))
    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy") or name == "OCCUMAP_ENGINE":
            monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "données locales"))
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_RETRIES", "0")
    with web_server(folder) as port:
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{port}")
        yield folder


@pytest.fixture
def install(run, index):
    def install(feedback=None, **parameters):
        python = run("occumap:install_engine", feedback, **parameters)["ENGINE"]
        state, engine = environments.find()
        assert state is State.READY and str(engine.python) == python
        assert environments.every() == [engine]
        return engine

    return install


def go_offline(index):
    index.rename(index.with_name("unreachable"))


def test_the_tested_version_is_installed_and_dask_outlasts_a_rebuild(install, index):
    first = install()
    assert first.libraries()["grebe"] == "2" and "distributed" not in first.libraries()
    assert install(DASK=True) == first
    second = install(AFRESH=True)
    assert second != first and second.libraries()["distributed"] == "1"

    go_offline(index)
    assert install() == second
    with pytest.raises(QgsProcessingException, match="Check the connection"):
        install(AFRESH=True)
    assert environments.every() == [second] and second.state() is State.READY


def test_without_a_wheel_the_older_versions_are_taken_and_nothing_is_built(install, index):
    (index / "grebe/grebe-2-py3-none-any.whl").rename(index / "grebe/grebe-2-cp27-none-any.whl")
    with tarfile.open(index / "grebe/grebe-2.tar.gz", "w:gz"):
        pass  # pip would fail, if it opened it
    assert install().libraries()["grebe"] == "1"


def test_an_index_that_does_not_answer_is_told_from_a_missing_wheel(install, index, monkeypatch):
    (index / "grebe/grebe-2-py3-none-any.whl").unlink()
    with socket.socket() as closed, monkeypatch.context() as settings:
        closed.bind(("127.0.0.1", 0))
        settings.setenv("PIP_EXTRA_INDEX_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        assert install().libraries()["grebe"] == "1"
        (index / "grebe/grebe-1-py3-none-any.whl").unlink()
        with pytest.raises(QgsProcessingException, match=r"did not answer\. Check the connection"):
            install(AFRESH=True)
    monkeypatch.setenv("PIP_EXTRA_INDEX_URL", os.environ["PIP_INDEX_URL"] + "/empty")
    with pytest.raises(QgsProcessingException, match=r"no wheel of grebe.* for this computer"):
        install(AFRESH=True)


@pytest.fixture
def second_python(tmp_path):
    """A copy of this Python's program in a folder of its own, as each QGIS for Windows has."""
    home = tmp_path / "QGIS 3.40.1"
    (home / "bin").mkdir(parents=True)
    shutil.copy(sys.executable, home / "bin/python3")
    (home / "lib").symlink_to(f"{sys.base_prefix}/lib")
    return home / "bin/python3"


def test_the_next_python_is_tried(install, index, second_python, monkeypatch):
    refuse = (
        "import os, sys\nif 'QGIS 3' in os.path.realpath(sys.executable): raise OSError('sign')"
    )
    publish(index, "grebe", 2, code=refuse)
    unusable = ["/bin/false", str(second_python)]
    monkeypatch.setattr(pythons, "candidates", lambda: unusable)
    told = "false cannot be used: it does not start.*cannot load the libraries .OSError: sign.*3.10"
    with pytest.raises(QgsProcessingException, match=told):
        install()
    assert environments.every() == []
    monkeypatch.setattr(pythons, "candidates", lambda: [*unusable, sys.executable])
    assert install().python.resolve() != second_python


def test_a_python_that_has_moved_needs_no_download(install, index, second_python, monkeypatch):
    engine = install(PYTHON=str(second_python))
    updated = second_python.parents[1].rename(index.with_name("QGIS 3.40.2")) / "bin/python3"
    assert engine.state() is State.BROKEN
    go_offline(index)
    monkeypatch.setattr(pythons, "candidates", lambda: [str(updated)])
    assert install() == engine and engine.python.resolve() == updated


class Warnings(QgsProcessingFeedback):
    text = ""

    def pushWarning(self, text):
        self.text += text


def test_an_engine_in_the_profile_is_kept_until_it_can_be_replaced(
    install, index, tmp_path, monkeypatch
):
    with monkeypatch.context() as as_before:
        as_before.setenv("OCCUMAP_ENGINE", str(tmp_path / "profile/occumap"))
        earlier = install()
    go_offline(index)
    assert install(warnings := Warnings()) == earlier and "still works" in warnings.text
    index.with_name("unreachable").rename(index)
    assert install().folder.parent == tmp_path / "données locales/occumap"
    assert not (tmp_path / "profile/occumap").exists()


def test_wheels_are_carried_to_a_computer_without_a_connection(install, index, tmp_path):
    wheels = tmp_path / "clé USB #1"
    with pytest.raises(QgsProcessingException, match="no wheels"):
        install(WHEELS=str(wheels))
    install(SAVE_WHEELS=str(wheels))
    installer.remove()
    go_offline(index)
    assert install(WHEELS=str(wheels), DASK=True).libraries()["distributed"] == "1"
    (wheels / "grebe-2-py3-none-any.whl").unlink()
    with pytest.raises(QgsProcessingException, match=r"Python 3\.\d+, .* no wheel of grebe.*USB"):
        install(WHEELS=str(wheels), AFRESH=True)


def test_through_the_socks_proxy_that_qgis_has(install, index, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", f"http://{HOST}")
    monkeypatch.setenv("PIP_TRUSTED_HOST", HOST)
    with web_server(index) as web, socks_proxy(web, ("Zoë", "p@ss:word")) as port:
        proxy = {"Enabled": True, "Type": "Socks5Proxy", "Host": "127.0.0.1", "Port": port}
        for name, value in (proxy | {"User": "Zoë", "Password": "p@ss:word"}).items():
            QgsSettings().setValue(f"proxy/proxy{name}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
        try:
            assert install().libraries()["grebe"] == "2"
        finally:
            QgsSettings().remove("proxy")
            QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
