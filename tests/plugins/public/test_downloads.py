import concurrent.futures
import dataclasses
import email.utils
import gzip
import hashlib
import itertools
import socket
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import rrm
from rrm_datasets.downloads import progress, transfer
from rrm_datasets.downloads.files import GITHUB, PublicFile, content_of, obtain
from tests.support import free_port

CONTENT = np.random.default_rng(0).bytes(100_000).hex().encode()
FILE = PublicFile(
    "set",
    ("my data.csv", "my_data.csv"),
    f"{GITHUB}/lab/my%20data.csv",
    hashlib.sha256(CONTENT).hexdigest(),
    len(CONTENT),
)
PART = 2 * transfer._CHUNK


@pytest.fixture(autouse=True)
def served(mirror):
    mirror.files["/lab/my data.csv"] = CONTENT


def read(file=FILE):
    return content_of(obtain("set", [file])[0])


def kept():
    return [path.name for path in rrm.cache_dir().glob("data/set/[!.]*")]


def test_a_file_is_downloaded_once_and_its_size_is_shown(mirror, capsys):
    assert read() == read() == CONTENT
    (request,) = mirror.requests
    assert request.headers["User-Agent"] == f"rrm/{rrm.__version__} (Random Rule Models)"
    assert capsys.readouterr().err.startswith("Downloading set from 127.0.0.1: 1 file, 0.2 MB.\n")


def test_two_downloads_at_once_fetch_it_once(mirror):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        assert list(pool.map(read, [FILE, FILE])) == [CONTENT, CONTENT]
    assert len(mirror.requests) == 1


def test_progress_counts_the_bytes_of_all_files(monkeypatch, capsys):
    monkeypatch.setattr(progress, "time", types.SimpleNamespace(monotonic=itertools.count(0, 4).__next__))
    obtain("set", [FILE, dataclasses.replace(FILE, names=("again.csv",))])
    lines = [line for line in capsys.readouterr().err.splitlines() if line.endswith("% of 0.4 MB")]
    shares = [int(line.removeprefix("set: ").partition("%")[0]) for line in lines]
    assert shares == sorted(set(shares))
    assert shares[0] < 25 < 75 < shares[-1] <= 100


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert read() == CONTENT
    assert "200.0/200.0 kB" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"body": b"other"}, "wrong checksum"),
        ({"body": CONTENT[::-1]}, "wrong checksum"),
        ({"body": CONTENT + b"\n"}, "wrong checksum"),
        ({"status": 404}, "gone from its address"),
    ],
    ids=["shorter", "other", "longer", "404"],
)
def test_a_bad_download_is_never_kept(mirror, reply, cause):
    mirror.will(**reply)
    with pytest.raises(rrm.DataError, match=rf"set: {FILE.url} could not be downloaded.*{cause}.*save it as"):
        read()
    assert kept() == []
    assert read() == CONTENT
    assert mirror.ranges == [None, None]


def test_a_broken_download_goes_on_where_it_broke_however_often(mirror):
    mirror.will(times=6, cut=PART)
    assert read() == CONTENT
    assert mirror.ranges == [None, *(f"bytes={PART * k}-" for k in range(1, 7))]


def test_a_compressed_download_resumes_too(mirror):
    mirror.compresses = True
    mirror.will(cut=PART)
    assert read() == CONTENT
    assert mirror.ranges[1] and len(mirror.ranges) == 2


def test_a_later_run_resumes_and_skips_the_files_that_arrived(mirror):
    files = [FILE, dataclasses.replace(FILE, names=("again.csv",))]
    mirror.will()
    mirror.will(cut=PART)
    mirror.will(status=403)
    with pytest.raises(rrm.DataError, match="403"):
        obtain("set", files)
    assert kept() == ["my data.csv"]
    mirror.requests.clear()
    assert [content_of(path) for path in obtain("set", files)] == [CONTENT, CONTENT]
    assert mirror.ranges == [f"bytes={PART}-"]


def test_a_server_without_ranges_starts_again_but_not_for_ever(mirror):
    mirror.will(times=4, cut=PART, knows_ranges=False)
    with pytest.raises(rrm.DataError, match="connection broke, 4 times"):
        read()
    mirror.will(knows_ranges=False)
    assert read() == CONTENT
    assert len(mirror.requests) == 5


@pytest.mark.parametrize("left", [b"junk", CONTENT, CONTENT * 2], ids=["wrong", "whole", "too long"])
def test_whatever_an_earlier_run_left_does_no_harm(left):
    FILE.download_path.parent.mkdir(parents=True)
    FILE.download_path.with_name(".my data.csv.partial").write_bytes(left)
    assert read() == CONTENT


@pytest.mark.parametrize(
    ("refusals", "expected"),
    [
        ([{"status": 429, "retry_after": "17"}], [17]),
        ([{"status": 403, "retry_after": "60"}], [60]),
        ([{"status": 503, "retry_after": email.utils.formatdate(1045, usegmt=True)}], [45]),
        ([{"status": 429, "retry_after": email.utils.formatdate(5, usegmt=True)}], [0]),
        ([{"status": 500}, {"status": 429, "retry_after": "soon"}, {"hangs_up": True}], [2, 8, 30]),
    ],
)
def test_a_busy_server_is_asked_again_when_it_says(mirror, pauses, refusals, expected):
    for refusal in refusals:
        mirror.will(**refusal)
    assert read() == CONTENT
    assert pauses == expected


@pytest.mark.parametrize(
    ("reply", "tries", "message"),
    [
        ({"status": 503}, 4, "503"),
        ({"status": 403}, 1, "403"),
        ({"status": 429, "retry_after": "86400"}, 1, "wait 86400 s"),
    ],
)
def test_retries_are_bounded(mirror, reply, tries, message):
    mirror.will(times=9, **reply)
    with pytest.raises(rrm.DataError, match=f"{message}.*save it as"):
        read()
    assert len(mirror.requests) == tries


def test_a_silent_or_absent_server_is_given_up_at_once(monkeypatch, pauses):
    monkeypatch.setattr(transfer, "_TIMEOUT", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("RRM_MIRROR", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(rrm.DataError, match=r"silent for 0.05 s.*save it as"):
            read()
    monkeypatch.setenv("RRM_MIRROR", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(rrm.DataError, match=r"through RRM_MIRROR: the server cannot be reached.*refused"):
        read()
    assert not pauses


def test_the_mirror_may_be_a_folder_and_stands_for_github_alone(mirror, monkeypatch):
    mirror.files["/copy/lab/my data.csv"] = CONTENT
    monkeypatch.setenv("RRM_MIRROR", f"{mirror.address}/copy/")
    read()
    read(dataclasses.replace(FILE, folder="other", url=f"{mirror.address}/lab/my%20data.csv"))
    assert [each.path for each in mirror.requests] == ["/copy/lab/my%20data.csv", "/lab/my%20data.csv"]


@pytest.mark.parametrize("value", ["127.0.0.1:8000", "/data/copy", "http://", "http://127.0.0.1:port"])
def test_a_mirror_that_is_no_address_is_refused(monkeypatch, value):
    monkeypatch.setenv("RRM_MIRROR", value)
    with pytest.raises(rrm.ConfigError, match="RRM_MIRROR must be an address"):
        read()


def test_a_download_that_rotted_is_fetched_again():
    read()
    FILE.download_path.write_bytes(CONTENT[:10])
    assert read() == CONTENT


def test_a_cache_that_cannot_be_written_is_named(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("RRM_CACHE_DIR", "file")
    with pytest.raises(rrm.DataError, match=r"set cannot be saved in file.*RRM_CACHE_DIR"):
        read()


def test_the_data_folder_comes_first_and_is_never_replaced(mirror, monkeypatch):
    Path("mine/set").mkdir(parents=True)
    monkeypatch.setenv("RRM_DATA_DIR", "mine")
    Path("mine/set/my_data.csv.gz").write_bytes(gzip.compress(CONTENT))
    assert read() == CONTENT
    with pytest.raises(rrm.DataError, match=r"my_data.csv.gz is corrupt.*save it as mine/set/my data.csv"):
        read(dataclasses.replace(FILE, sha256="0" * 64))
    assert not mirror.requests


def test_offline_says_which_file_from_where_and_where_to(mirror, monkeypatch):
    monkeypatch.setenv("RRM_OFFLINE", "1")
    with pytest.raises(rrm.DataError, match=rf"my data.csv is not on disk.*{FILE.url}.*data/set/my data.csv"):
        read()
    assert not mirror.requests
