import dataclasses
import email.utils
import gzip
import hashlib
import http.server
import socket
import threading
import types
from pathlib import Path

import pytest

import rrm
from rrm_datasets import cpc, downloads
from rrm_datasets.downloads import PublicFile

CONTENT = b"a,b\n" * 5000


@pytest.fixture
def pauses(monkeypatch):
    """What the downloader would have slept, on a clock that stands at second 1,000."""
    slept = []
    monkeypatch.setattr(downloads, "time", types.SimpleNamespace(sleep=slept.append, time=lambda: 1000))
    return slept


@pytest.fixture
def agents():
    return []


@pytest.fixture
def served(monkeypatch, agents, pauses):
    """A file on a local server. `replies` holds what the server will send, and is used up."""
    replies = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            status, length, body, *retry_after = replies.pop(0)
            agents.append(self.headers["User-Agent"])
            self.send_response(status)
            for value in retry_after:
                self.send_header("Retry-After", value)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    monkeypatch.setenv("RRM_OFFLINE", "0")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    url = f"http://127.0.0.1:{server.server_port}/d.csv"
    yield PublicFile("set", ("my data.csv", "my_data.csv"), url, hashlib.sha256(CONTENT).hexdigest()), replies
    server.shutdown()
    server.server_close()


WHOLE = (200, len(CONTENT), CONTENT)


def test_a_file_is_downloaded_once(served):
    file, replies = served
    replies += [WHOLE, WHOLE]
    assert file.read() == file.read() == CONTENT
    assert len(replies) == 1


@pytest.mark.parametrize(
    "reply",
    [(200, len(CONTENT), CONTENT[:99]), (200, 5, b"other"), (404, 0, b"")],
    ids=["cut", "other", "404"],
)
def test_a_bad_download_is_never_kept(served, reply):
    file, replies = served
    replies += [reply, WHOLE]
    with pytest.raises(
        rrm.DataError, match=rf"my data.csv could not be downloaded.*{file.url} and save it as"
    ):
        file.read()
    assert [path.name for path in rrm.cache_dir().glob("data/set/[!.]*")] == []
    assert file.read() == CONTENT


@pytest.mark.parametrize(
    ("refusals", "expected"),
    [
        ([(429, "17")], [17]),
        ([(503, email.utils.formatdate(1045, usegmt=True))], [45]),
        ([(429, email.utils.formatdate(5, usegmt=True))], [0]),
        ([(500,), (429, "soon"), (502, "-4")], [2, 8, 30]),
    ],
)
def test_a_busy_server_is_asked_again_when_it_says(served, pauses, agents, refusals, expected):
    file, replies = served
    replies += [(status, 0, b"", *header) for status, *header in refusals] + [WHOLE]
    assert file.read() == CONTENT
    assert pauses == expected
    assert set(agents) == {f"rrm/{rrm.__version__} (Random Rule Models)"}


@pytest.mark.parametrize(
    ("reply", "tries", "message"),
    [((503, 0, b""), 4, "503"), ((403, 0, b""), 1, "403"), ((429, 0, b"", "86400"), 1, "wait 86400 s")],
)
def test_retries_are_bounded(served, agents, reply, tries, message):
    file, replies = served
    replies += [reply] * 9
    with pytest.raises(rrm.DataError, match=f"{message}.*save it as"):
        file.read()
    assert len(agents) == tries


def test_a_silent_server_is_given_up(served, monkeypatch):
    monkeypatch.setattr(downloads, "_TIMEOUT", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        file = dataclasses.replace(served[0], url=f"http://127.0.0.1:{silent.getsockname()[1]}/d.csv")
        with pytest.raises(rrm.DataError, match=r"timeout=0.05.*save it as"):
            file.read()


def test_a_download_that_rotted_is_fetched_again(served):
    file, replies = served
    replies += [WHOLE, WHOLE]
    file.read()
    (rrm.cache_dir() / "data/set/my data.csv").write_bytes(CONTENT[:10])
    assert file.read() == CONTENT


def test_the_data_folder_comes_first_and_is_never_replaced(served, monkeypatch):
    file, replies = served
    replies.append(WHOLE)
    Path("mine/set").mkdir(parents=True)
    monkeypatch.setenv("RRM_DATA_DIR", "mine")
    Path("mine/set/my_data.csv.gz").write_bytes(gzip.compress(CONTENT))
    assert file.read() == CONTENT
    with pytest.raises(rrm.DataError, match=r"my_data.csv.gz is corrupt.*save it as mine/set/my data.csv"):
        dataclasses.replace(file, sha256="0" * 64).read()
    assert replies


def test_offline_says_which_file_from_where_and_where_to(served, monkeypatch):
    file, _ = served
    monkeypatch.setenv("RRM_OFFLINE", "1")
    with pytest.raises(rrm.DataError, match=rf"my data.csv is not on disk.*{file.url}.*data/set/my data.csv"):
        file.read()


@pytest.mark.parametrize(
    ("shape", "draws", "expected"),
    [
        ("-", 1, {0: 1}),
        ("Symm", 3, {-1: 0.25, 0: 0.5, 1: 0.25}),
        ("R-skew", 3, {-2: 0.5, 0: 0.25, 4: 0.25}),
        ("L-skew", 3, {2: 0.5, 0: 0.25, -4: 0.25}),
    ],
)
def test_cpc_shapes(shape, draws, expected):
    assert dict(cpc._draw(shape, draws)) == expected
