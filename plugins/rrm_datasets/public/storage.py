"""Finding a study's converted file, or making it once."""

import contextlib
import gzip
import hashlib
from pathlib import Path, PurePosixPath

import rrm
from rrm_datasets.downloads.files import Unavailable, data_folder, downloads_folder, has_checksum, obtain
from rrm_datasets.public.conversion import convert
from rrm_datasets.public.plain_layout import as_csv
from rrm_datasets.public.records import Record

_FOLDERS = ("studies", "more_studies")


def converted_file(record: Record) -> Path:
    """The study in the plain layout: from RRM_DATA_DIR, from an earlier conversion, or converted now."""
    if given := _in_data_folder(record.name):
        return given
    if not record.sha256:
        place = (data_folder() or Path("RRM_DATA_DIR")) / _FOLDERS[0] / f"{record.name}.csv"
        raise Unavailable(
            f"{record.name}: there is no data file to download.",
            f"Its numbers stand in a page of {record.source}. To use them, save them in the plain layout as "
            f"{place}.",
        )
    path = downloads_folder() / _FOLDERS[0] / f"{record.name}.csv.gz"
    if not has_checksum(path, record.sha256):
        _make(record, path)
    return path


def _in_data_folder(name: str) -> Path | None:
    top = data_folder()
    if top is None:
        return None
    paths = (top / folder / f"{name}{ending}" for folder in _FOLDERS for ending in (".csv.gz", ".csv"))
    return next((path for path in paths if path.is_file()), None)


def _make(record: Record, path: Path) -> None:
    import filelock

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(path.with_name(f".{record.name}.lock")):
            # Another process may have made the file while this one waited.
            if has_checksum(path, record.sha256):
                return
            partial = path.with_name(f".{path.name}.partial")
            partial.write_bytes(gzip.compress(_converted(record), compresslevel=6, mtime=0))
            partial.replace(path)
            if not record.part_of:
                _remove_downloads(record)
    except OSError as error:
        raise rrm.DataError(
            f"{record.name} cannot be saved in {path.parent} ({error}). Set RRM_CACHE_DIR to a folder that "
            "can be written and has room."
        ) from None


def _converted(record: Record) -> bytes:
    names = [PurePosixPath(file.names[0]).name for file in record.files]
    paths = obtain(record.name, record.files)
    cause = f"{record.name}: its raw files are the right ones, but do not convert to the expected table."
    way_out = (
        "A library may read them differently: install the versions in rrm's constraints.txt. If that does "
        "not help, the fault is rrm's, and RRM_DEBUG=1 shows more."
    )
    try:
        content = as_csv(convert(record, dict(zip(names, paths, strict=True))))
    except (ValueError, KeyError) as error:
        # The error's text could quote a raw cell, so it stays out of the message.
        raise Unavailable(cause, way_out) from error
    if hashlib.sha256(content).hexdigest() != record.sha256:
        raise Unavailable(cause, way_out)
    return content


def _remove_downloads(record: Record) -> None:
    """Raw files can identify participants, and take far more room than their conversion."""
    folder = downloads_folder() / record.name
    for file in record.files:
        file.download_path.unlink(missing_ok=True)
    for inner in sorted(folder.rglob("*"), reverse=True):
        # This fails for a file, and for a folder that holds something else.
        with contextlib.suppress(OSError):
            inner.rmdir()
