"""Where the engine lives, and the environment in which it runs."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

ROOT = Path(__file__).resolve().parents[2]
REQUIREMENTS = ROOT / "requirements.txt"

# These would point the engine's Python, PROJ and GDAL at QGIS's own.
_NOT_INHERITED = ("VIRTUAL_ENV", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


def engine_folder() -> Path:
    chosen = os.environ.get("OCCUMAP_ENGINE")
    return (
        Path(chosen).absolute() if chosen else Path(QgsApplication.qgisSettingsDirPath(), "occumap")
    )


def environment_folder() -> Path:
    """Named for the requirements, so that an upgrade that changes them gets its own."""
    digest = hashlib.sha256(" ".join(REQUIREMENTS.read_text("utf-8").split()).encode())
    return engine_folder() / f"python-{digest.hexdigest()[:8]}"


def engine_python() -> Path:
    return environment_folder() / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def ready_marker() -> Path:
    """Written last, so that an interrupted install does not count."""
    return environment_folder() / "ready"


def is_ready() -> bool:
    return ready_marker().exists() and engine_python().exists()


def child_environment() -> dict[str, str]:
    variables = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PYTHON") and name not in _NOT_INHERITED
    }
    cache = engine_folder() / "cache"
    return {**variables, "OCCUMAP_CACHE": str(cache), "MPLCONFIGDIR": str(cache / "matplotlib")}


def proxy_environment() -> dict[str, str]:
    """QGIS's proxy, as pip wants it."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if not proxy.hostName() or proxy.type() == QNetworkProxy.ProxyType.NoProxy:
        return {}
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    scheme = "socks5" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    address = f"{scheme}://{login}{proxy.hostName()}:{proxy.port()}"
    return {"HTTP_PROXY": address, "HTTPS_PROXY": address}
