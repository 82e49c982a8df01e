"""A digest of code as it is in memory: its instructions, and the values that it names.

No such tracing is complete, so a sketch is never the reason that a fit is kept. It only tells apart
things that would otherwise be taken for the same.
"""

import contextlib
import functools
import hashlib
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_PLAIN = (types.NoneType, bool, int, float, complex, str, bytes, range, np.generic)
_DEEPEST = 40


def sketch(value: object, followed: Callable[[str], bool]) -> str:
    """Code counts by its content if its module is `followed`, and otherwise by its name."""
    return hashlib.sha256(repr(_Sketcher(followed).of(value, 0)).encode()).hexdigest()


def sketch_module(module: types.ModuleType, followed: Callable[[str], bool]) -> dict[str, str]:
    """A sketch of each global. Which submodules happen to be imported is left out."""
    return {
        name: sketch(value, followed)
        for name, value in list(vars(module).items())
        if not name.startswith("__")
        and not (isinstance(value, types.ModuleType) and value.__name__ == f"{module.__name__}.{name}")
    }


class _Sketcher:
    def __init__(self, followed: Callable[[str], bool]) -> None:
        self._followed = followed
        self._seen: dict[int, object] = {}

    def of(self, value: Any, depth: int) -> object:
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, set | frozenset):
            return sorted(sketch(item, lambda _: False) for item in value)
        if id(value) in self._seen or depth > _DEEPEST:
            return "..."
        if not isinstance(value, tuple):  # whether equal tuples are one object is up to the compiler
            self._seen[id(value)] = value
        return [self.of(part, depth + 1) for part in self._parts(value)]

    def _parts(self, value: Any) -> Iterator[object]:
        kind = type(value)
        if isinstance(value, list | tuple):
            yield from value
        elif isinstance(value, dict):
            yield from list(value.items())
        elif isinstance(value, types.ModuleType):
            yield value.__name__
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, types.FunctionType):
            yield from self._function(value)
        elif isinstance(value, staticmethod | classmethod | types.MethodType):
            yield from (value.__func__, getattr(value, "__self__", None))
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, functools.cached_property | functools.partial):
            yield from (value.func, getattr(value, "args", None), getattr(value, "keywords", None))
        elif isinstance(value, types.BuiltinFunctionType | np.ufunc):
            yield value.__name__
        elif hasattr(kind, "__array__"):
            with contextlib.suppress(Exception):
                array = np.asarray(value)
                yield array.tolist() if array.dtype.hasobject else hashlib.sha256(array.tobytes()).digest()
                yield from (array.shape, array.dtype.str)
        else:
            state = getattr(value, "__dict__", {}) if kind.__dictoffset__ else {}
            is_record = kind is types.SimpleNamespace or self._followed(kind.__module__)
            yield from (kind, state if is_record else state.get("__wrapped__"))

    def _class(self, kind: type) -> Iterator[object]:
        yield kind.__qualname__
        if self._followed(kind.__module__):
            yield kind.__bases__
            for name, member in sorted(vars(kind).items()):
                if not name.startswith(("__", "_abc_")) or isinstance(member, types.FunctionType):
                    yield name, member

    def _function(self, function: types.FunctionType) -> Iterator[object]:
        yield from (function.__qualname__, vars(function).get("__wrapped__"))
        if not self._followed(function.__globals__.get("__name__", "")):
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not yet filled
                yield cell.cell_contents
        names = sorted(name for name in _names(function.__code__) if not name.startswith("__"))
        for name in (name for name in names if name in function.__globals__):
            yield name, (value := function.__globals__[name])
            if isinstance(value, types.ModuleType) and self._followed(value.__name__):
                members = ((each, vars(value)[each]) for each in names if each in vars(value))
                yield [member for member in members if not isinstance(member[1], types.ModuleType)]


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*inner)
