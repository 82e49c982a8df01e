"""Whose a module is, and digests of the code whose fits are stored: rrm's own, and its libraries'."""

import contextlib
import dataclasses
import functools
import hashlib
import importlib.machinery
import importlib.metadata
import importlib.util
import re
import sys
import sysconfig
import time
from collections.abc import Iterable
from pathlib import Path

_IMPORTED_AT = time.time()
_CLOCK_SKEW = 60.0  # A file server's clock may be this many seconds ahead.
_NO_FIT_RUNS = ("_cli", "_report", "_tracking")
_NUMERICAL = {name: name for name in ("numpy", "scipy", "numba", "torch", "pandas")} | {
    "sklearn": "scikit-learn"
}
_SITE_PACKAGES = re.compile(r"[/\\](site|dist)-packages[/\\]")


@dataclasses.dataclass(frozen=True)
class Source:
    """A body of code. Its digest describes what is loaded for as long as `edited` is false."""

    name: str
    digest: str
    files: tuple[Path, ...] = ()

    @property
    def edited(self) -> bool:
        return written_since_import(self.files)


def written_since_import(files: Iterable[Path]) -> bool:
    """Whether a file was written after rrm was imported. Either version may then be the one in memory."""
    try:
        latest = time.time() + _CLOCK_SKEW
        return any(_IMPORTED_AT < file.stat().st_mtime < latest for file in files)
    except OSError:
        return True


def package_of(module: str) -> str:
    return module.partition(".")[0]


def is_own(module: str) -> bool:
    """Whether a module belongs to the core or to a built-in plugin."""
    return package_of(module) in _own_packages()


def is_external(module: str) -> bool:
    """Whether a module is neither rrm's, nor Python's, nor of a numerical library that every fit runs on."""
    if is_own(module) or package_of(module) in _NUMERICAL:
        return False
    return not _is_standard(module, file_of(module))


def is_users_work(module: str) -> bool:
    """Whether a module is external and outside site-packages, so that the user may be editing it."""
    return is_external(module) and not _SITE_PACKAGES.search(str(file_of(module)))


def sources(own_packages: Iterable[str]) -> frozenset[Source]:
    """What every fit runs on, and some of rrm's own packages."""
    python = Source("Python", f"{sys.version_info.major}.{sys.version_info.minor}")
    return frozenset({python, *map(_library, _NUMERICAL.values()), *map(_own, {"rrm", *own_packages})})


def file_digest(file: Path | None) -> str | None:
    """It is the same under Windows' line endings, and None for a file that cannot be read."""
    try:
        return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() if file else None
    except OSError:
        return None


def file_of(module: str) -> Path | None:
    """Where a module was loaded from, or would be. None for a script or a notebook."""
    if module == "__main__":
        return None
    if module in sys.modules:
        file = getattr(sys.modules[module], "__dict__", {}).get("__file__")
        return Path(file) if isinstance(file, str) else None
    package, *parts = module.split(".")
    try:
        spec = importlib.util.find_spec(package)
        for part in parts:  # `find_spec` on the whole name would import the packages above it.
            places = list(spec.submodule_search_locations or ()) if spec else []
            spec = importlib.machinery.PathFinder.find_spec(part, places)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.has_location and spec.origin else None


@functools.cache
def _is_standard(module: str, file: Path | None) -> bool:
    # The folder matters, since a user's own `code.py` is not the standard module.
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    named = package_of(module) in sys.stdlib_module_names
    return named and (file is None or any(map(file.is_relative_to, homes)))


@functools.cache
def _own_packages() -> frozenset[str]:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        points = importlib.metadata.distribution("rrm").entry_points.select(group="rrm")
        return frozenset({"rrm", *(package_of(point.module) for point in points)})
    return frozenset({"rrm"})


@functools.cache
def _own(package: str) -> Source:
    """The whole of it, however it is installed. Contracts keep rrm's packages from importing each other."""
    start = file_of(package)
    if start is None or start.suffix != ".py":
        # Without its source nothing says which version this is, so no other process may share its fits.
        return Source(package, f"unknown at {_IMPORTED_AT}")
    named = {file.relative_to(start.parent).parts: file for file in start.parent.rglob("[!.]*.py")}
    files = {name: named[name] for name in sorted(named) if package != "rrm" or name[0] not in _NO_FIT_RUNS}
    texts = [(name, file_digest(file)) for name, file in files.items()]
    return Source(package, hashlib.sha256(repr(texts).encode()).hexdigest(), tuple(files.values()))


@functools.cache
def _library(name: str) -> Source:
    """The numerical libraries are large and nobody's work in progress, so the version will do."""
    found = importlib.metadata.distribution(name)
    record = re.search(r"^[^/\n]+\.dist-info/RECORD", found.read_text("RECORD") or "", re.MULTILINE)
    return Source(name, found.version, (Path(str(found.locate_file(record[0]))),) if record else ())
