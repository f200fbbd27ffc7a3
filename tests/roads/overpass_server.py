"""A stand-in for Overpass on this machine."""

import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

HANG, CUT_OFF = "hang", "cut off"


def closed_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"http://127.0.0.1:{probe.getsockname()[1]}/api"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._send(200, b"Connected as: 1\n")

    def do_POST(self):
        server = self.server
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        server.queries.append(form["data"][0])
        server.agents.append(self.headers["User-Agent"])
        reply = server.replies[min(len(server.queries), len(server.replies)) - 1]
        if reply == HANG:
            server.hanging.set()
            self.rfile.read(1)
            server.client_left.set()
        elif reply == CUT_OFF:
            self._send(200, b'{"elements": [', promised=10_000)
        elif isinstance(reply, int):
            self._send(reply, b"<html>No</html>")
        else:
            self._send(200, reply)

    def _send(self, status, body, promised=None):
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Length", str(promised or len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def overpass(*replies):
    """Answers queries with each reply in turn, and then with the last: a body or a status."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.replies, server.queries, server.agents = replies, [], []
        server.hanging, server.client_left = threading.Event(), threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/api"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
