"""Fetching one file over HTTP: resuming where it broke off, and waiting while the server is busy."""

import datetime
import email.utils
import hashlib
import time
from pathlib import Path
from typing import Any

import rrm
from rrm_datasets.downloads.progress import Show, say

_TIMEOUT = 30  # This limits the seconds of silence, and not those of the whole download.
_PAUSES = (2, 8, 30)  # These are the seconds before each retry, where the server names none.
_LONGEST_PAUSE = 120
_CHUNK = 1 << 14


class TransferError(Exception):
    """The file cannot be had. The text says why."""


class _WorthRetrying(Exception):
    def __init__(self, cause: str, retry_after: str = "") -> None:
        super().__init__(cause)
        self.retry_after = retry_after


def open_session() -> Any:
    """A `requests.Session`, which keeps one connection open for many small files."""
    import requests

    session = requests.Session()
    # Some hosts throttle the User-Agent that requests sends by default.
    session.headers["User-Agent"] = f"rrm/{rrm.__version__} (Random Rule Models)"
    return session


def fetch(session: Any, url: str, target: Path, *, size: int, sha256: str, show: Show) -> None:
    """Download `url` to `target`, which appears only once it is whole and has the right checksum.

    What has arrived waits in a hidden file beside the target, from which a later call goes on.

    Parameters
    ----------
    session : from `open_session`.
    size, sha256 : what the file must have.
    show : is called with the number of bytes that have arrived.
    """
    partial = target.with_name(f".{target.name}.partial")
    partial.parent.mkdir(parents=True, exist_ok=True)
    # Bytes left by an earlier call may be the faulty ones, so a resumed file gets a second try from nothing.
    for _ in range(2 if partial.exists() else 1):
        _complete(session, url, partial, size, show)
        with partial.open("rb") as content:
            is_right = hashlib.file_digest(content, "sha256").hexdigest() == sha256
        if is_right:
            partial.replace(target)
            return
        partial.unlink()
    raise TransferError("it arrived with the wrong checksum")


def _complete(session: Any, url: str, partial: Path, size: int, show: Show) -> None:
    """Ask until the server has sent all it has. An attempt that got further than any before is free."""
    furthest, failures = _length(partial), 0
    while _length(partial) < size:
        try:
            _request(session, url, partial, size, show)
            return
        except _WorthRetrying as error:
            if _length(partial) > furthest:
                furthest, failures = _length(partial), 0
            if failures == len(_PAUSES):
                raise TransferError(f"{error}, {failures + 1} times in a row") from None
            pause = _seconds(error.retry_after, otherwise=_PAUSES[failures])
            if pause > _LONGEST_PAUSE:
                raise TransferError(f"{error} and asks to wait {pause:.0f} s") from None
            say(f"{str(error).capitalize()}. Trying again in {pause:.0f} s.")
            time.sleep(pause)
            failures += 1


def _request(session: Any, url: str, partial: Path, size: int, show: Show) -> None:
    import requests

    start = _length(partial)
    # A range counts the bytes as they are sent, so the rest of a file must come uncompressed.
    headers = {"Range": f"bytes={start}-", "Accept-Encoding": "identity"} if start else {}
    try:
        response = session.get(url, headers=headers, stream=True, timeout=_TIMEOUT)
    except requests.Timeout:
        raise TransferError(f"the server was silent for {_TIMEOUT} s") from None
    except requests.RequestException as error:
        if isinstance(cause := _first_cause(error), ConnectionResetError | BrokenPipeError):
            raise _WorthRetrying("the server closed the connection") from None
        raise TransferError(f"the server cannot be reached ({cause})") from None
    with response:
        # The server's file is shorter than ours, which the checksum will show.
        if start and response.status_code == 416:
            return
        _check_status(response)
        # A server that knows no ranges answers 200, with the whole file.
        with partial.open("ab" if response.status_code == 206 else "wb") as output:
            try:
                for chunk in response.iter_content(_CHUNK):
                    output.write(chunk)
                    if output.tell() > size:  # This must be another file, and it could be of any length.
                        return
                    show(output.tell())
            except requests.RequestException:
                raise _WorthRetrying("the connection broke") from None


def _check_status(response: Any) -> None:
    status, retry_after = response.status_code, response.headers.get("Retry-After", "")
    answer = f"the server answered {status}"
    if status == 429 or status >= 500 or (status == 403 and retry_after):
        raise _WorthRetrying(answer, retry_after)
    if status in (404, 410):
        raise TransferError(f"it is gone from its address ({answer})")
    if status not in (200, 206):
        raise TransferError(answer)


def _length(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _first_cause(error: BaseException) -> BaseException:
    """The system's own error, which requests wraps in several of its own."""
    while not isinstance(error, ConnectionError) and (earlier := error.__cause__ or error.__context__):
        error = earlier
    return error


def _seconds(retry_after: str, otherwise: float) -> float:
    """The header holds a number of seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        date = email.utils.parsedate_to_datetime(retry_after)
    except ValueError:
        return otherwise
    return max(0.0, date.replace(tzinfo=date.tzinfo or datetime.UTC).timestamp() - time.time())
