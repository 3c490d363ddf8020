"""Which engine is found, and what is said of it. tests/packages has the real installs."""

import http.client
import random
import subprocess
import sys
import urllib.error
import urllib.request
from base64 import b64encode
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from occumap.processing.engine import environments, installer, proxy, pythons, versions
from occumap.processing.engine.environments import State
from qgis.core import QgsApplication, QgsProcessingException

from proxies import HOST, socks_proxy, web_server


@pytest.fixture
def homes(run, tmp_path, monkeypatch):
    """The engine's own folder, and the one in the profile."""
    monkeypatch.delenv("OCCUMAP_ENGINE")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "local"))
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path / "profile"))
    return tmp_path / "local/occumap", tmp_path / "profile/occumap"


def engine_in(home, **changes):
    """A real venv, with the names of the libraries only."""
    folder = home / "python-0123abcd"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    (libraries,) = folder.glob("lib/*/site-packages")
    for name, version in (versions.pinned_in(versions.TESTED[0]) | changes).items():
        (libraries / f"{name.replace('-', '_')}-{version}.dist-info").mkdir()
    (folder / "ready").touch()
    return environments.Environment(folder)


def test_an_engine_in_the_profile_is_found_but_a_new_one_goes_elsewhere(homes):
    assert environments.find() == (State.MISSING, None)
    earlier = engine_in(homes[1], numpy="2.0.1")
    assert environments.find() == (State.READY, earlier)
    assert earlier.variables()["OCCUMAP_CACHE"] == str(homes[1] / "cache")
    assert environments.new().folder.parent == homes[0]


def lose_python(engine):
    engine.python.unlink()
    engine.python.symlink_to("gone")


def upgrade_python(engine):
    settings = engine.folder / "pyvenv.cfg"
    settings.write_text(settings.read_text().replace("version = 3.", "version = 3.9."))


@pytest.mark.parametrize(
    "libraries, change, message",
    [
        ({}, lose_python, "no longer starts"),
        ({}, upgrade_python, "no longer starts"),
        ({}, lambda engine: engine.marker.unlink(), "is not installed"),
        ({"numba": "0.9.0"}, lambda _: None, "lacks libraries"),
        ({"numpy": "3.0.0"}, lambda _: None, "lacks libraries"),
    ],
)
def test_an_engine_that_cannot_run_is_noticed(run, survey, homes, libraries, change, message):
    change(engine_in(homes[0], **libraries))
    with pytest.raises(QgsProcessingException, match=f"{message}.*Run “Install the engine”"):
        run("occumap:occupancy", **survey)


def test_a_broken_engine_does_not_hide_one_that_works(homes):
    lose_python(engine_in(homes[0]))
    working = engine_in(homes[1])
    assert environments.find() == (State.READY, working)


def test_removing_takes_only_the_engine(homes):
    for home in homes:
        engine_in(home).cache.mkdir()
    (homes[0] / "python-notes").mkdir()
    assert installer.remove() == []
    assert [path.name for path in homes[0].iterdir()] == ["python-notes"]
    assert not homes[1].exists()


@pytest.mark.parametrize("pins", versions.TESTED, ids=lambda path: path.name)
def test_the_tested_versions_are_accepted_and_name_no_index(pins):
    pinned = versions.pinned_in(pins)
    assert versions.pins_of(pinned) == pins and versions.DASK in pinned
    assert versions.pins_of(pinned | {"pillow": "1.0"}) is None
    assert "/" not in "".join([*pinned, *pinned.values()])


def test_on_a_mac_python_is_looked_for_beyond_the_path(tmp_path, monkeypatch):
    bundled, installed = tmp_path / "QGIS.app/Contents/MacOS", tmp_path / "Versions/3.12"
    for folder in (bundled, installed):
        (folder / "bin").mkdir(parents=True)
        (folder / "bin/python3").touch(0o755)
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(sys, "prefix", str(bundled))
    monkeypatch.setenv("PATH", f"{bundled}/bin:/usr/bin")
    monkeypatch.setattr(pythons, "_MAC_FOLDERS", [str(installed / "bin")])
    assert pythons.candidates() == [str(installed / "bin/python3")]
    assert "python-3.12.10-macos11.pkg" in pythons.what_to_get()


def test_qgis_4_is_offered_only_geotiff(run):
    provider = QgsApplication.processingRegistry().providerById("occumap")
    offered = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert offered == [("GTiff", "tif"), ("GTiff", "tiff")]


def test_a_socks_proxy_is_reached_through_an_http_one(run, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    content = random.Random(0).randbytes(300_000)
    Path(tmp_path, "a.whl").write_bytes(content)

    def fetch(address):
        through = urllib.request.build_opener(urllib.request.ProxyHandler({"http": address}))
        return through.open(f"http://{HOST}/a.whl").read()

    with web_server(tmp_path) as web, socks_proxy(web, ("Zoë", "p@ss:word")) as port:
        given = {
            "HTTPS_PROXY": f"socks5://Zo%C3%AB:p%40ss%3Aword@127.0.0.1:{port}",
            "http_proxy": f"socks5h://Zo%C3%AB:wrong@127.0.0.1:{port}",
        }
        with proxy.with_proxy(given) as variables:
            assert "HTTPS_PROXY" not in variables
            assert fetch(variables["https_proxy"]) == content
            with pytest.raises(urllib.error.HTTPError, match="refused the login"):
                fetch(variables["http_proxy"])

            tunnel = urlsplit(variables["https_proxy"])
            with pytest.raises(urllib.error.HTTPError, match="407"):
                fetch(f"http://127.0.0.1:{tunnel.port}")

            # As for HTTPS.
            login = b64encode(f"{tunnel.username}:{tunnel.password}".encode()).decode()
            connection = http.client.HTTPConnection(tunnel.hostname, tunnel.port)
            connection.set_tunnel(HOST, 80, {"Proxy-Authorization": f"Basic {login}"})
            connection.request("GET", "/a.whl")
            assert connection.getresponse().read() == content
