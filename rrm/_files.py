"""Where rrm keeps its own files, and writing any file whole or not at all."""

import os
import uuid
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    """The folder for downloads and stored fits.

    Returns
    -------
    pathlib.Path
        `RRM_CACHE_DIR` if that is set, and otherwise the user's cache folder. It may not exist yet.

    Examples
    --------
    >>> (rrm.cache_dir() / "my_study.csv").name
    'my_study.csv'
    """
    return Path(os.environ.get("RRM_CACHE_DIR") or platformdirs.user_cache_dir("rrm")).expanduser()


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
