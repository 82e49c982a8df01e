"""Finding the formats and layouts, so that adding one changes no other file."""

import importlib
import pkgutil
import types
from typing import Protocol, TypeVar


class _Ranked(Protocol):
    @property
    def rank(self) -> int: ...


_Kind = TypeVar("_Kind", bound=_Ranked)


def found_in(folder: types.ModuleType, kind: type[_Kind]) -> list[_Kind]:
    """The objects of a kind at the top level of a package's modules, lowest `rank` first."""
    names = sorted(module.name for module in pkgutil.iter_modules(folder.__path__))
    modules = [importlib.import_module(f"{folder.__name__}.{name}") for name in names]
    found = [each for module in modules for each in vars(module).values() if isinstance(each, kind)]
    return sorted(found, key=lambda each: each.rank)
