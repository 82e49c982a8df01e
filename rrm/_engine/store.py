"""Finished fits on disk, a file each, so that any number of runs can share the folder."""

import contextlib
import hashlib
import json
import logging
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rrm._arrays import Arrays
from rrm._files import cache_dir, write_atomically

_log = logging.getLogger("rrm")


class StoreSize(NamedTuple):
    fits: int
    bytes: int


class FitStore:
    """A file is a checksum, a line of JSON describing the arrays, and their bytes.

    The checksum covers the key too, so a damaged or misplaced file is fitted again and never served.
    """

    def __init__(self) -> None:
        self.folder = cache_dir() / "fits"
        self._warned: set[str] = set()

    def get(self, key: str) -> Arrays | None:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, body = content[:32], content[32:]
        if hashlib.sha256(key.encode() + body).digest() != checksum:
            self._warn("damaged", f"A stored fit in {self.folder} was damaged, and is being fitted again.")
            return None
        header, _, numbers = body.partition(b"\n")
        arrays, offset = {}, 0
        for name, dtype, shape in json.loads(header):
            arrays[name] = np.frombuffer(numbers, dtype, math.prod(shape), offset).reshape(shape).copy()
            offset += arrays[name].nbytes
        return arrays

    def put(self, key: str, arrays: Arrays) -> None:
        header = json.dumps([(name, values.dtype.str, values.shape) for name, values in arrays.items()])
        body = header.encode() + b"\n" + b"".join(values.tobytes() for values in arrays.values())
        try:
            write_atomically(self._path(key), hashlib.sha256(key.encode() + body).digest() + body)
        except OSError as error:
            self._warn(
                "unwritable",
                f"Fits cannot be stored in {self.folder} ({error.strerror}). The run goes on, but a rerun "
                "will repeat them. Set RRM_CACHE_DIR to a writable folder with room.",
            )

    def size(self) -> StoreSize:
        sizes = []
        for file in self.folder.glob("*/*.fit"):
            with contextlib.suppress(FileNotFoundError):
                sizes.append(file.stat().st_size)
        return StoreSize(fits=len(sizes), bytes=sum(sizes))

    def clear(self) -> None:
        for file in [*self.folder.glob("*/*.fit"), *self.folder.glob("*/.*.partial")]:
            file.unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key[2:]}.fit"

    def _warn(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            _log.warning(message)
