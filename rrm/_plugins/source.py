"""Fingerprints of source code, so that a stored fit is never served after its code has changed."""

import functools
import hashlib
import sys
import sysconfig
import types
from pathlib import Path

_CORE = Path(__file__).parent.parent
_NUMERICAL = ("_fitting", "_rule_model", "_plugins/gates.py", "_plugins/models.py")
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))


def source_digest(module_name: str) -> str | None:
    """A hash of a module's whole package and of the user's own modules that it imports.

    None where there is no file to read, as in a notebook.
    """
    top = module_name.partition(".")[0]
    if top == "rrm":
        return _core_digest()
    home = _location(top)
    if home is None:
        return None
    places, waiting = {top: home}, [module_name]
    while waiting:
        for value in list(vars(sys.modules[waiting.pop()]).values()):
            name = value.__name__ if isinstance(value, types.ModuleType) else _defined_in(value)
            used = name.partition(".")[0]
            place = None if used in places or used == "rrm" else _location(used)
            if place and name in sys.modules and not _is_library(place):
                places[used] = place
                waiting.append(name)
    return _digest([places[name] for name in sorted(places)])


@functools.cache
def _core_digest() -> str:
    return _digest([_CORE / part for part in _NUMERICAL])


def _defined_in(value: object) -> str:
    return str(value.__module__) if isinstance(value, type | types.FunctionType) else ""


def _is_library(place: Path) -> bool:
    return str(place).startswith(_INSTALLED) or "site-packages" in place.parts


def _location(top: str) -> Path | None:
    file = getattr(sys.modules.get(top), "__file__", None)
    if not file or not Path(file).is_file():
        return None
    return Path(file).parent if Path(file).name == "__init__.py" else Path(file)


def _digest(places: list[Path]) -> str:
    digest = hashlib.sha256()
    for place in places:
        for file in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            digest.update(file.read_bytes())
    return digest.hexdigest()
