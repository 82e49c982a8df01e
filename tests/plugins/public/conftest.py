import dataclasses
import gzip
import http.server
import threading
import types
import urllib.parse

import pytest

from rrm_datasets.downloads import transfer


@dataclasses.dataclass
class Reply:
    """A departure from serving the file. `cut` is the number of bytes sent before the connection closes."""

    status: int | None = None
    retry_after: str | None = None
    body: bytes | None = None
    cut: int | None = None
    knows_ranges: bool = True
    hangs_up: bool = False


@dataclasses.dataclass
class Mirror:
    """`files` are served by path. Each request uses up one of `replies`, and is recorded in `requests`."""

    address: str = ""
    files: dict = dataclasses.field(default_factory=dict)
    replies: list = dataclasses.field(default_factory=list)
    requests: list = dataclasses.field(default_factory=list)
    compresses: bool = False

    def will(self, times=1, **reply):
        self.replies += [Reply(**reply)] * times

    @property
    def ranges(self):
        return [request.headers["Range"] for request in self.requests]


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        mirror = self.server.mirror
        mirror.requests.append(types.SimpleNamespace(path=self.path, headers=self.headers))
        reply = mirror.replies.pop(0) if mirror.replies else Reply()
        self.close_connection = reply.hangs_up or reply.cut is not None
        if reply.hangs_up:
            return
        status, headers = 200, {}
        body = mirror.files.get(urllib.parse.unquote(self.path)) if reply.body is None else reply.body
        if reply.status or body is None:
            status, body = reply.status or 404, b""
        elif mirror.compresses and "gzip" in self.headers["Accept-Encoding"]:
            body, headers["Content-Encoding"] = gzip.compress(body), "gzip"
        if status == 200 and self.headers["Range"] and reply.knows_ranges:
            body = body[int(self.headers["Range"].removeprefix("bytes=").removesuffix("-")) :]
            status = 206 if body else 416
        if reply.retry_after:
            headers["Retry-After"] = reply.retry_after
        self.send_response(status)
        for key, value in (headers | {"Content-Length": str(len(body))}).items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(body[: reply.cut])

    def log_message(self, *_):
        pass


@pytest.fixture
def pauses(monkeypatch):
    """What the downloader would have slept, on a clock that stands at second 1,000."""
    slept = []
    monkeypatch.setattr(transfer, "time", types.SimpleNamespace(sleep=slept.append, time=lambda: 1000))
    return slept


@pytest.fixture
def mirror(monkeypatch, pauses):
    """A server on this machine, which RRM_MIRROR names."""
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.mirror = Mirror(f"http://127.0.0.1:{server.server_port}")
    threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
    monkeypatch.setenv("RRM_MIRROR", server.mirror.address)
    monkeypatch.setenv("RRM_OFFLINE", "0")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server.mirror
    server.shutdown()
    server.server_close()
