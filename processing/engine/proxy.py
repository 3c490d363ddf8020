"""Take pip through the proxy that QGIS uses."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

from .socks import tunnel_to

_PROXIES = ("http_proxy", "https_proxy", "all_proxy")


def _from_qgis() -> dict[str, str]:
    manager = QgsNetworkAccessManager.instance()
    proxy = manager.fallbackProxy()
    if not proxy.hostName() or proxy.type() == QNetworkProxy.ProxyType.NoProxy:
        return {}
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    scheme = "socks5" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    variables = dict.fromkeys(_PROXIES, f"{scheme}://{login}{proxy.hostName()}:{proxy.port()}")
    if direct := [urlsplit(url).hostname or url for url in manager.noProxyList() if url]:
        variables["no_proxy"] = ",".join(direct)
    return variables


@contextlib.contextmanager
def with_proxy(variables: dict[str, str]) -> Iterator[dict[str, str]]:
    """QGIS's setting wins over the variables' own."""
    settings = {
        name.lower(): variables[name]
        for name in sorted(variables)  # so that, as in pip, a name in lower case wins
        if name.lower() in (*_PROXIES, "no_proxy")
    }
    others = {name: value for name, value in variables.items() if name.lower() not in settings}
    settings |= _from_qgis()
    with contextlib.ExitStack() as tunnels:
        for name, address in settings.items():
            if address.lower().startswith("socks5"):
                settings[name] = tunnels.enter_context(tunnel_to(address))
        yield others | settings
