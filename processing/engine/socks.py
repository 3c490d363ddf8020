"""An HTTP proxy on this computer that leads to a SOCKS 5 proxy, which a new pip cannot use."""

from __future__ import annotations

import base64
import contextlib
import secrets
import select
import socket
import socketserver
import threading
from collections.abc import Iterator
from urllib.parse import SplitResult, unquote, urlsplit

_SECONDS = 60
_LONGEST_HEAD = 65536
_SOCKS_5, _CONNECT = b"\x05", b"\x01"
_NO_LOGIN, _PASSWORD = b"\x00", b"\x02"
_IPV4, _HOST_NAME, _IPV6 = 1, 3, 4


def _read(connection: socket.socket, count: int) -> bytes:
    received = b""
    while len(received) < count:
        more = connection.recv(count - len(received))
        if not more:
            raise OSError("The connection was closed")
        received += more
    return received


def _counted(content: bytes) -> bytes:
    return bytes([len(content)]) + content


def _log_in(connection: socket.socket, proxy: SplitResult) -> None:
    """RFC 1928, with the password of RFC 1929."""
    offered = _NO_LOGIN + _PASSWORD if proxy.username else _NO_LOGIN
    connection.sendall(_SOCKS_5 + _counted(offered))
    method = _read(connection, 2)[1:]
    if method not in offered:
        raise OSError("The SOCKS proxy wants a login")
    if method == _PASSWORD:
        user, password = (unquote(text or "").encode() for text in (proxy.username, proxy.password))
        connection.sendall(b"\x01" + _counted(user) + _counted(password))
        if _read(connection, 2)[1]:
            raise OSError("The SOCKS proxy refused the login")


def _connect(connection: socket.socket, host: str, port: int) -> None:
    """By name, since a closed network may have no other way to look it up."""
    address = bytes([_HOST_NAME]) + _counted(host.encode("idna")) + port.to_bytes(2, "big")
    connection.sendall(_SOCKS_5 + _CONNECT + b"\x00" + address)
    _, failure, _, kind = _read(connection, 4)
    if failure:
        raise OSError("The SOCKS proxy could not connect")
    length = {_IPV4: 4, _IPV6: 16}.get(kind) or _read(connection, 1)[0]
    _read(connection, length + 2)


def _relay(one: socket.socket, other: socket.socket) -> None:
    while True:
        for source in select.select([one, other], [], [])[0]:
            content = source.recv(65536)
            if not content:
                return
            (other if source is one else one).sendall(content)


class _Tunnel(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, proxy: SplitResult) -> None:
        super().__init__(("127.0.0.1", 0), _Request)
        self.proxy = proxy
        # So that nobody else on this computer can borrow the user's proxy.
        self.login = f"occumap:{secrets.token_hex(16)}"


class _Request(socketserver.BaseRequestHandler):
    server: _Tunnel

    def handle(self) -> None:
        self.request.settimeout(_SECONDS)
        with contextlib.suppress(OSError, ValueError):
            first, *headers = self._head().decode("latin-1").strip().split("\r\n")
            login = base64.b64encode(self.server.login.encode()).decode()
            if not any(header.endswith(f": Basic {login}") for header in headers):
                self._answer("407 Proxy Authentication Required")
                return
            try:
                onward = self._reach(first, headers)
            except OSError as error:
                self._answer(f"502 {str(error)!a}")
                return
            with onward:
                _relay(self.request, onward)

    def _head(self) -> bytes:
        head = b""
        while not head.endswith(b"\r\n\r\n") and len(head) < _LONGEST_HEAD:
            head += _read(self.request, 1)
        return head

    def _answer(self, status: str) -> None:
        self.request.sendall(f"HTTP/1.1 {status}\r\n\r\n".encode())

    def _reach(self, first: str, headers: list[str]) -> socket.socket:
        """HTTPS asks for a bare connection. Plain HTTP's request is passed on, one at a time."""
        method, target, protocol = first.split()
        url = urlsplit(f"//{target}" if method == "CONNECT" else target)
        proxy = self.server.proxy
        with contextlib.ExitStack() as on_failure:
            onward = socket.create_connection((proxy.hostname, proxy.port or 1080), _SECONDS)
            on_failure.callback(onward.close)
            _log_in(onward, proxy)
            _connect(onward, url.hostname or "", url.port or 80)
            if method == "CONNECT":
                self._answer("200 Connected")
            else:
                path = url._replace(scheme="", netloc="").geturl() or "/"
                kept = [one for one in headers if not one.lower().startswith(("proxy-", "conn"))]
                lines = [f"{method} {path} {protocol}", *kept, "Connection: close", "", ""]
                onward.sendall("\r\n".join(lines).encode("latin-1"))
            on_failure.pop_all()
        return onward


@contextlib.contextmanager
def tunnel_to(proxy: str) -> Iterator[str]:
    """Gives the HTTP proxy's address, for one such as socks5://user:password@host:1080."""
    with _Tunnel(urlsplit(proxy)) as tunnel:
        threading.Thread(target=tunnel.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{tunnel.login}@127.0.0.1:{tunnel.server_address[1]}"
        finally:
            tunnel.shutdown()
