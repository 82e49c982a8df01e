"""Finding a public data file on disk, or downloading it once, and checking it either way."""

import dataclasses
import datetime
import email.utils
import gzip
import hashlib
import logging
import os
import time
import zlib
from pathlib import Path

import rrm

_log = logging.getLogger("rrm")
_TIMEOUT = 30  # seconds of silence, not of the whole download
_PAUSES = (2, 8, 30)  # seconds before each retry, where the server names none
_LONGEST_PAUSE = 120


@dataclasses.dataclass(frozen=True)
class PublicFile:
    """`sha256` is that of the uncompressed content. The first of `names` is the published one."""

    folder: str
    names: tuple[str, ...]
    url: str
    sha256: str

    def read(self) -> bytes:
        """Look in RRM_DATA_DIR, then among earlier downloads, then download."""
        given = os.environ.get("RRM_DATA_DIR")
        folders = [Path(given).expanduser() / self.folder, Path(given).expanduser()] if given else []
        for path in (f / f"{name}{end}" for f in folders for name in self.names for end in ("", ".gz")):
            if path.is_file():
                return self._verified(path)
        offline = os.environ.get("RRM_OFFLINE", "").lower() not in ("", "0", "false", "no")
        path = rrm.cache_dir() / "data" / self.folder / self.names[0]
        if path.is_file():
            try:
                return self._verified(path)
            except rrm.DataError:
                if offline:
                    raise
        if offline:
            raise rrm.DataError(f"{self.names[0]} is not on disk, and RRM_OFFLINE is set. {self._way_out}")
        self._download(path)
        return self._verified(path)

    @property
    def _way_out(self) -> str:
        given = os.environ.get("RRM_DATA_DIR")
        place = (Path(given) if given else rrm.cache_dir() / "data") / self.folder / self.names[0]
        return (
            f"Get it from {self.url} and save it as {place}, or set RRM_DATA_DIR to a folder that holds it."
        )

    def _verified(self, path: Path) -> bytes:
        try:
            content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        except (OSError, EOFError, zlib.error) as error:
            raise rrm.DataError(f"{path} cannot be read ({error}). {self._way_out}") from None
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise rrm.DataError(
                f"{path} is corrupt or another version: its SHA-256 checksum is not {self.sha256}. "
                f"{self._way_out}"
            )
        return content

    def _download(self, path: Path) -> None:
        import filelock
        import pooch

        _log.info(f"Downloading {self.names[0]} from {self.url}")
        pooch.get_logger().setLevel(logging.WARNING)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(path.parent / ".lock"):
                pooch.retrieve(self.url, self.sha256, path.name, path.parent, downloader=_fetch)
        except (OSError, ValueError) as error:
            cause = "it arrived with the wrong checksum" if "SHA256" in str(error) else str(error)
            raise rrm.DataError(
                f"{self.names[0]} could not be downloaded: {cause}. {self._way_out}"
            ) from None


def _fetch(url: str, output: str, _: object) -> None:
    """A downloader for pooch that tries again while the server is busy or failing."""
    import pooch
    import requests

    # Some hosts throttle the User-Agent that requests sends by default.
    agent = f"rrm/{rrm.__version__} (Random Rule Models)"
    download = pooch.HTTPDownloader(timeout=_TIMEOUT, headers={"User-Agent": agent})
    for usual in (*_PAUSES, None):
        try:
            download(url, output, None)
            return
        except requests.HTTPError as error:
            status = error.response.status_code
            if usual is None or (status != 429 and status < 500):
                raise
            pause = _seconds(error.response.headers.get("Retry-After", ""), usual)
            if pause > _LONGEST_PAUSE:
                raise OSError(f"the server answered {status} and asks to wait {pause:.0f} s") from None
            _log.info(f"The server answered {status}. Trying again in {pause:.0f} s.")
            time.sleep(pause)


def _seconds(retry_after: str, otherwise: float) -> float:
    """The header holds a number of seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        date = email.utils.parsedate_to_datetime(retry_after)
    except ValueError:
        return otherwise
    return max(0.0, date.replace(tzinfo=date.tzinfo or datetime.UTC).timestamp() - time.time())
