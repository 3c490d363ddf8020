"""A web server and a SOCKS 5 proxy on this computer, for the installer to be led through."""

import contextlib
import functools
import select
import socket
import socketserver
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

HOST = "packages.invalid"  # which only the proxy can find


@contextlib.contextmanager
def _serving(server):
    server.daemon_threads = True
    with server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def web_server(folder):
    """Gives its port."""
    files = functools.partial(SimpleHTTPRequestHandler, directory=folder)
    return _serving(ThreadingHTTPServer(("127.0.0.1", 0), files))


def socks_proxy(web_port, login=None):
    """Gives its port. It leads to that one web server, as HOST, and nowhere else."""

    class Client(socketserver.BaseRequestHandler):
        def read(self, count):
            return self.request.recv(count, socket.MSG_WAITALL)

        def counted(self):
            return self.read(self.read(1)[0])

        def logs_in(self):
            method = b"\x02" if login else b"\x00"
            if self.read(1) != b"\x05" or method not in self.counted():
                self.request.sendall(b"\x05\xff")
                return False
            self.request.sendall(b"\x05" + method)
            if not login:
                return True
            self.read(1)
            is_right = (self.counted().decode(), self.counted().decode()) == login
            self.request.sendall(b"\x01\x00" if is_right else b"\x01\x01")
            return is_right

        def handle(self):
            if not self.logs_in():
                return
            asked = self.read(4), self.counted().decode(), int.from_bytes(self.read(2), "big")
            if asked != (b"\x05\x01\x00\x03", HOST, 80):
                self.request.sendall(b"\x05\x04\x00\x01" + bytes(6))
                return
            self.request.sendall(b"\x05\x00\x00\x01" + bytes(6))
            with socket.create_connection(("127.0.0.1", web_port)) as web:
                others = {web: self.request, self.request: web}
                while True:
                    source = select.select(list(others), [], [])[0][0]
                    if not (content := source.recv(4096)):
                        return
                    others[source].sendall(content)

    return _serving(socketserver.ThreadingTCPServer(("127.0.0.1", 0), Client))
