"""A digest of a value as it is in memory, which is the same in two processes that loaded the same code.

A function counts by its own instructions, and what it calls is not followed. So a snapshot can show that two
things differ, and is never the reason that a fit is stored.
"""

import contextlib
import functools
import hashlib
import types
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from rrm._engine.origins import package_of

_PLAIN = (types.NoneType, bool, int, float, complex, str, bytes, range, np.generic)
_DEEPEST = 40


def snapshot(value: object, packages: Collection[str]) -> str:
    """Classes and functions of these packages count by their content, and any others by their names."""
    seen: dict[int, object] = {}

    def described(part: object, depth: int) -> object:
        if isinstance(part, _PLAIN):
            return repr(part)
        if isinstance(part, set | frozenset):
            return sorted(snapshot(item, ()) for item in part)
        if id(part) in seen or depth > _DEEPEST:
            return "..."
        if not isinstance(part, tuple):  # Whether equal tuples are one object is up to the compiler.
            seen[id(part)] = part
        return [described(each, depth + 1) for each in _parts(part, packages)]

    return hashlib.sha256(repr(described(value, 0)).encode()).hexdigest()


def _parts(value: Any, packages: Collection[str]) -> Iterator[object]:
    kind = type(value)
    if isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, dict):
        yield from list(value.items())
    elif isinstance(value, types.ModuleType | types.BuiltinFunctionType | np.ufunc):
        yield value.__name__
    elif isinstance(value, types.CodeType):
        yield from (value.co_code, value.co_names, value.co_consts)
    elif isinstance(value, type):
        yield value.__qualname__
        if package_of(value.__module__) in packages:
            yield value.__bases__
            for name, member in sorted(vars(value).items()):
                if not name.startswith(("__", "_abc_")) or isinstance(member, types.FunctionType):
                    yield name, member
    elif isinstance(value, types.FunctionType):
        yield from (value.__qualname__, vars(value).get("__wrapped__"))
        if package_of(value.__globals__.get("__name__", "")) in packages:
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            for cell in value.__closure__ or ():
                with contextlib.suppress(ValueError):  # The cell is not yet filled.
                    yield cell.cell_contents
    elif isinstance(value, staticmethod | classmethod | types.MethodType):
        yield from (value.__func__, getattr(value, "__self__", None))
    elif isinstance(value, property):
        yield value.fget
    elif isinstance(value, functools.cached_property | functools.partial):
        yield from (value.func, getattr(value, "args", None), getattr(value, "keywords", None))
    elif hasattr(kind, "__array__"):
        with contextlib.suppress(Exception):
            array = np.asarray(value)
            yield array.tolist() if array.dtype.hasobject else hashlib.sha256(array.tobytes()).digest()
            yield from (array.shape, array.dtype.str)
    else:
        state = getattr(value, "__dict__", {}) if kind.__dictoffset__ else {}
        is_record = kind is types.SimpleNamespace or package_of(kind.__module__) in packages
        yield from (kind, state if is_record else state.get("__wrapped__"))
