"""Where loaded code comes from, and whether its files still say what it does.

Three origins can be vouched for: Python itself, rrm's own packages, and an installed distribution whose
files are as it shipped them. Any other code is "loose".
"""

import ast
import base64
import contextlib
import csv
import dataclasses
import functools
import hashlib
import importlib.machinery
import importlib.metadata
import importlib.util
import json
import re
import sys
import sysconfig
import time
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution
from pathlib import Path

_LOADED = time.time()
_CLOCK_SKEW = 60.0  # seconds by which a file server may be ahead
_NO_FIT_RUNS = ("_cli", "_report", "_tracking")
_NUMERICAL = ("numpy", "scipy", "numba", "torch", "scikit-learn")
_SITE = re.compile(r"[/\\](site|dist)-packages[/\\]")
_REQUIREMENT = re.compile(r"([\w.-]+)\s*(?:\[(.*?)\])?")


class LooseCodeError(Exception):
    """Nothing on disk is known to describe some code. The message says which, and why."""


@dataclasses.dataclass(frozen=True)
class Source:
    """A body of code. Its digest describes what is loaded for as long as `edited` is false."""

    name: str
    digest: str
    files: tuple[Path, ...] = ()

    @property
    def edited(self) -> bool:
        """Whether a file was written after rrm was imported: either version may then be the one loaded."""
        try:
            latest = time.time() + _CLOCK_SKEW
            return any(_LOADED < file.stat().st_mtime < latest for file in self.files)
        except OSError:
            return True


def package_of(module: str) -> str:
    return module.partition(".")[0]


def is_own(module: str) -> bool:
    return package_of(module) in _own_packages()


def foundation() -> tuple[Source, ...]:
    """What every fit runs on."""
    python = Source("Python", f"{sys.version_info.major}.{sys.version_info.minor}")
    return (python, _own("rrm"), *map(_library, _NUMERICAL))


def sources_of(module: str) -> tuple[Source, ...]:
    """All that a module's code can run beyond the foundation. Raises `LooseCodeError`."""
    if is_own(module):
        return (_own(package_of(module)),)
    file = _file(module)
    return () if _is_standard(module, file) else _with_dependencies(_owner(module, file))


def is_stranger(module: str) -> bool:
    """Whether a module is neither Python's, nor rrm's, nor of a library that rrm requires."""
    file = _file(module)
    if is_own(module) or _is_standard(module, file):
        return False
    try:
        return _owner(module, file) not in _libraries()
    except LooseCodeError:
        return True


def is_library(module: str) -> bool:
    """Whether a module is Python's, rrm's or in site-packages, rather than one that the user works on."""
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    in_site = module != "__main__" and isinstance(file, str) and _SITE.search(file) is not None
    return in_site or is_own(module) or _is_standard(module, _file(module))


def text_digest(module: str) -> str | None:
    """Of the file that importing a module would read now. Nothing is imported."""
    file = _file(module)
    try:
        return hashlib.sha256(_text(file)).hexdigest() if file else None
    except OSError:
        return None


@functools.cache
def _own_packages() -> frozenset[str]:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        points = importlib.metadata.distribution("rrm").entry_points.select(group="rrm")
        return frozenset({"rrm", *(package_of(point.module) for point in points)})
    return frozenset({"rrm"})


@functools.cache
def _own(package: str) -> Source:
    """The whole of it, however it is installed. Contracts keep rrm's packages from importing each other."""
    start = _file(package)
    if start is None or start.suffix != ".py":
        raise LooseCodeError(f"the source of {package} cannot be read")
    named = {file.relative_to(start.parent).parts: file for file in start.parent.rglob("[!.]*.py")}
    files = {name: named[name] for name in sorted(named) if package != "rrm" or name[0] not in _NO_FIT_RUNS}
    texts = [(name, hashlib.sha256(_text(file)).hexdigest()) for name, file in files.items()]
    return Source(package, hashlib.sha256(repr(texts).encode()).hexdigest(), tuple(files.values()))


@functools.cache
def _library(name: str) -> Source:
    """One that rrm itself requires. These are large and nobody's work in progress, so the version will do."""
    found = importlib.metadata.distribution(name)
    record = re.search(r"^[^/\n]+\.dist-info/RECORD", found.read_text("RECORD") or "", re.MULTILINE)
    return Source(name, found.version, (Path(str(found.locate_file(record[0]))),) if record else ())


@functools.cache
def _libraries() -> frozenset[str]:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        return frozenset(name for name, _ in _requirements(importlib.metadata.distribution("rrm"), ()))
    return frozenset(_NUMERICAL)


@functools.cache
def _with_dependencies(name: str) -> tuple[Source, ...]:
    """A distribution, whatever it imports (declared or not), and all that those require."""
    if name in _libraries():
        return (_library(name),)
    found: dict[str, Source] = {}
    waiting: list[tuple[str, tuple[str, ...]]] = [(name, ())]
    for module in _imports(_unedited(name).files):
        if is_own(module):
            found[package_of(module)] = _own(package_of(module))
        elif (file := _file(module)) and not _is_standard(module, file):
            waiting.append((_owner(module, file), ()))
    seen = set()
    while waiting:
        each, extras = wanted = waiting.pop()
        if each != "rrm" and wanted not in seen:
            seen.add(wanted)
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):  # for another platform
                found[each] = _library(each) if each in _libraries() else _unedited(each)
                if each not in _libraries():
                    waiting += _requirements(importlib.metadata.distribution(each), extras)
    return tuple(found[each] for each in sorted(found))


@functools.cache
def _unedited(name: str) -> Source:
    found = importlib.metadata.distribution(name)
    how = json.loads(found.read_text("direct_url.json") or "{}")
    record = found.read_text("RECORD")
    if not record or how.get("dir_info", {}).get("editable"):
        raise LooseCodeError(f"{name} is an editable install, or has no record of its files")
    files, shipped = [], []
    for path, checksum, *_ in sorted(row for row in csv.reader(record.splitlines()) if len(row) > 1):
        if path.startswith("..") or path.endswith(".pyc"):
            continue
        files.append(Path(str(found.locate_file(path))))
        if ".dist-info/" not in path:
            if not _matches(files[-1], checksum):
                raise LooseCodeError(f"{path} of {name} was edited after it was installed")
            shipped.append((path, checksum))
    return Source(name, hashlib.sha256(repr((found.version, shipped)).encode()).hexdigest(), tuple(files))


def _matches(file: Path, checksum: str) -> bool:
    algorithm, _, expected = checksum.partition("=")
    try:
        with file.open("rb") as content:
            actual = hashlib.file_digest(content, algorithm).digest()
    except (OSError, ValueError):
        return False
    return base64.urlsafe_b64encode(actual).decode().rstrip("=") == expected


@functools.cache
def _owner(module: str, file: Path | None) -> str:
    """The distribution that installed a module's file."""
    if file is not None:
        depth = module.count(".") + (file.name.partition(".")[0] == "__init__")
        for root in file.parents[depth : depth + 1]:
            line = f"\n{file.relative_to(root).as_posix()},"
            for name, record in _records(root):
                if line in record and _is_the_one_found(name, root):
                    return name
    where = file.name if file and module.startswith("rrm_file_") else f"module {module}"
    raise LooseCodeError(f"{where} is not part of an installed package")


@functools.cache
def _records(root: Path) -> list[tuple[str, str]]:
    found = importlib.metadata.distributions(path=[str(root)])
    return [(_normal(each.name), f"\n{record}") for each in found if (record := each.read_text("RECORD"))]


def _is_the_one_found(name: str, root: Path) -> bool:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        return Path(str(importlib.metadata.distribution(name).locate_file(""))).resolve() == root.resolve()
    return False


def _requirements(found: Distribution, extras: Iterable[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Names, each with the extras asked of it."""
    for line in found.requires or ():
        needs = {_normal(each) for each in re.findall(r"""extra\s*==\s*['"](.*?)['"]""", line)}
        if (named := _REQUIREMENT.match(line)) and (not needs or not needs.isdisjoint(extras)):
            yield _normal(named[1]), tuple(map(_normal, (named[2] or "").split(",")))


def _imports(files: Iterable[Path]) -> list[str]:
    """The modules that import statements name, wherever in a file they stand."""
    names: set[str] = set()
    for file in (file for file in files if file.suffix == ".py"):
        inside = [each.name for each in file.parents if (each / "__init__.py").exists()]
        with contextlib.suppress(SyntaxError, ValueError):
            for node in ast.walk(ast.parse(file.read_bytes())):
                if isinstance(node, ast.Import):
                    names |= {alias.name for alias in node.names}
                elif isinstance(node, ast.ImportFrom):
                    above = inside[node.level - 1 :][::-1] if node.level else []
                    start = ".".join([*above, *filter(None, [node.module])])
                    names |= {start, *(f"{start}.{alias.name}" for alias in node.names)}
    return sorted(names)


def _file(module: str) -> Path | None:
    """Where a module was loaded from, or would be. None for a script or a notebook."""
    if module == "__main__":
        return None
    if module in sys.modules:
        file = getattr(sys.modules[module], "__dict__", {}).get("__file__")
        return Path(file) if isinstance(file, str) else None
    package, *parts = module.split(".")
    try:
        spec = importlib.util.find_spec(package)
        for part in parts:  # not by find_spec, which would import the packages above
            places = list(spec.submodule_search_locations or ()) if spec else []
            spec = importlib.machinery.PathFinder.find_spec(part, places)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.has_location and spec.origin else None


@functools.cache
def _is_standard(module: str, file: Path | None) -> bool:
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))  # a user's `code.py` is not
    named = package_of(module) in sys.stdlib_module_names
    return named and (file is None or any(map(file.is_relative_to, homes)))


def _text(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")


def _normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name.strip()).lower()
