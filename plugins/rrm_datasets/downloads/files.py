"""Where a public file is looked for, and what is said when it cannot be had."""

import dataclasses
import gzip
import hashlib
import os
import urllib.parse
import zlib
from collections.abc import Sequence
from pathlib import Path

import rrm
from rrm_datasets.downloads import transfer
from rrm_datasets.downloads.progress import files_in_words, progress, say

GITHUB = "https://raw.githubusercontent.com"


class Unavailable(rrm.DataError):
    """Data that is not on disk and cannot be downloaded. `cause` says why, without the `way_out`."""

    def __init__(self, cause: str, way_out: str = "") -> None:
        super().__init__(f"{cause} {way_out}".strip())
        self.cause = cause


@dataclasses.dataclass(frozen=True)
class PublicFile:
    """A file at a pinned address.

    Attributes
    ----------
    folder : its folder, under RRM_DATA_DIR and among the downloads.
    names : the names that it may have there. The first is the published one.
    url : its address.
    sha256, size : those of the uncompressed content.
    may_lie_at_top : whether it is also looked for in RRM_DATA_DIR itself, which takes a distinctive name.
    """

    folder: str
    names: tuple[str, ...]
    url: str
    sha256: str
    size: int
    may_lie_at_top: bool = True

    @property
    def download_path(self) -> Path:
        return downloads_folder() / self.folder / self.names[0]


def data_folder() -> Path | None:
    given = os.environ.get("RRM_DATA_DIR")
    return Path(given).expanduser() if given else None


def downloads_folder() -> Path:
    return rrm.cache_dir() / "data"


def content_of(path: Path) -> bytes:
    """A file's bytes, uncompressed if its name ends in .gz."""
    try:
        return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    except (OSError, EOFError, zlib.error) as error:
        raise rrm.DataError(f"{path} cannot be read ({error}).") from None


def has_checksum(path: Path, sha256: str) -> bool:
    """False also for a file that is absent or cannot be read."""
    try:
        return hashlib.sha256(content_of(path)).hexdigest() == sha256
    except rrm.DataError:
        return False


def obtain(title: str, files: Sequence[PublicFile]) -> list[Path]:
    """The path of each file, with its checksum verified. Those that are not on disk are downloaded.

    Parameters
    ----------
    title : the data set's name, for messages.
    files : the data set's files, which share a folder.
    """
    given = {file: _in_data_folder(file) for file in files}
    missing = [file for file in files if not given[file] and not _is_downloaded(file)]
    if missing and os.environ.get("RRM_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        first = missing[0]
        state = "corrupt on disk (wrong checksum)" if first.download_path.exists() else "not on disk"
        raise Unavailable(
            f"{title}: {first.names[0]} is {state}, and RRM_OFFLINE is set.", _way_out(first, len(missing))
        )
    if missing:
        _download(title, missing)
    return [given[file] or file.download_path for file in files]


def _in_data_folder(file: PublicFile) -> Path | None:
    """A wrong file there is an error, since the user put it there to be used."""
    top = data_folder()
    if top is None:
        return None
    folders = [top / file.folder, top] if file.may_lie_at_top else [top / file.folder]
    paths = (folder / f"{name}{end}" for folder in folders for name in file.names for end in ("", ".gz"))
    path = next((each for each in paths if each.is_file()), None)
    if path and not has_checksum(path, file.sha256):
        raise rrm.DataError(
            f"{path} is corrupt or another version: its SHA-256 checksum is not {file.sha256}. "
            f"{_way_out(file)}"
        )
    return path


def _is_downloaded(file: PublicFile) -> bool:
    return has_checksum(file.download_path, file.sha256)


def _download(title: str, files: Sequence[PublicFile]) -> None:
    import filelock

    folder = downloads_folder() / files[0].folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(folder / ".lock"):
            # Another process may have fetched them while this one waited for the lock.
            if missing := [file for file in files if not _is_downloaded(file)]:
                _fetch_each(title, missing)
    except OSError as error:
        raise rrm.DataError(
            f"{title} cannot be saved in {folder} ({error}). Set RRM_CACHE_DIR to a folder that can be "
            "written and has room."
        ) from None


def _fetch_each(title: str, files: Sequence[PublicFile]) -> None:
    total, done = sum(file.size for file in files), 0
    host = urllib.parse.urlsplit(_address(files[0])).hostname
    say(f"Downloading {title} from {host}: {files_in_words(len(files), total)}.")
    with transfer.open_session() as session, progress(title, total) as show:

        def show_with_earlier_files(arrived: int) -> None:
            show(done + arrived)

        for position, file in enumerate(files):
            try:
                transfer.fetch(
                    session,
                    _address(file),
                    file.download_path,
                    size=file.size,
                    sha256=file.sha256,
                    show=show_with_earlier_files,
                )
            except transfer.TransferError as error:
                mirrored = " through RRM_MIRROR" if _address(file) != file.url else ""
                raise Unavailable(
                    f"{title}: {file.url} could not be downloaded{mirrored}: {error}.",
                    f"Another run goes on from there. {_way_out(file, len(files) - position)}",
                ) from None
            done += file.size


def _address(file: PublicFile) -> str:
    mirror = os.environ.get("RRM_MIRROR", "").strip()
    if not mirror or not file.url.startswith(f"{GITHUB}/"):
        return file.url
    try:
        parts = urllib.parse.urlsplit(mirror)
        is_address = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_address = False
    if not is_address:
        raise rrm.ConfigError(
            f"RRM_MIRROR must be an address that starts with http:// or https://, to stand for {GITHUB}."
        )
    return mirror.rstrip("/") + file.url.removeprefix(GITHUB)


def _way_out(file: PublicFile, missing: int = 1) -> str:
    place = (data_folder() or downloads_folder()) / file.folder / file.names[0]
    advice = f"Get it from {file.url} and save it as {place}, or set RRM_DATA_DIR to a folder that holds it."
    return f"{advice} It is one of {missing:,} files that are missing." if missing > 1 else advice
