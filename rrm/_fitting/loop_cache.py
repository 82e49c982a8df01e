"""numba's cache of machine code, under a key that covers everything that is compiled into a loop.

numba itself notices an edit to the loop's own file only. The key here is taken from the loaded objects just
before they are compiled: the loop, each function that it reaches, and the value of each constant that those
read. So an edit to any of them is seen, in whatever file, and an edit to anything else compiles nothing anew.
"""

import dis
import enum
import hashlib
import io
import pickle
import sys
import types
import weakref
from typing import Any

from rrm._fitting import numba_version  # noqa: F401  # isort: skip
import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, dispatcher, imputils
from numba.core.typing import templates

from rrm._fitting import vectors

# The code of these is known by their versions, and need not be read.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
# What each function was when a key first covered it. numba goes on using any code that it made from that.
_FIRST_SEEN: weakref.WeakKeyDictionary[Any, object] = weakref.WeakKeyDictionary()


class LoopCache(caching.NullCache):  # type: ignore[misc]
    """Stands in a dispatcher's place for numba's cache. A loop that has no sure key is compiled each time."""

    def __init__(self, loop: Any) -> None:
        self._loop = loop

    def load_overload(self, signature: Any, context: Any) -> Any:
        return self._files(signature).load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._files(signature).save_overload(signature, compiled)

    def _files(self, signature: Any) -> Any:
        function = self._loop.py_func
        named = types.FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        try:
            # numba names its files after the function, so no two versions of a loop share one.
            named.__qualname__ = f"{function.__qualname__}_{key_of(self._loop, signature)}"
            return caching.FunctionCache(named)
        except (pickle.PicklingError, AttributeError, RuntimeError, TypeError, ValueError):
            # No sure key, or no folder that numba may write to.
            return caching.NullCache()


def key_of(loop: Any, signature: Any) -> str:
    """A digest of all that decides the machine code of a `loop` for the argument types in `signature`.

    Raises `pickle.PicklingError` where that cannot be told.
    """
    # numba finds these by their types, and no loop names them: the vectors' operators, and any `@overload`.
    typing, lowering = templates.builtin_registry, imputils.builtin_registry
    extensions = [getattr(each, "_overload_func", None) for each in (*typing.functions, *typing.attributes)]
    extensions += [each[0] for each in (*lowering.functions, *lowering.getattrs, *lowering.casts)]
    extensions += [each for each in vars(vectors).values() if isinstance(each, type)]
    own = [each for each in extensions if each is not None and not _is_library(each)]
    reached = _Reached()
    reached.dump([np.__version__, loop, _with_fields(signature), own])
    for thing in reached.things:  # The list grows during the loop.
        content, alone = _content(thing), _Reached()
        reached.dump(content)
        alone.dump(content)
        now = alone.digest(), [id(each) for each in alone.things]
        if _FIRST_SEEN.setdefault(thing, now) != now:
            raise pickle.PicklingError(f"{thing.__name__} has changed since it may have been compiled")
    return reached.digest()[:16]


def _with_fields(kinds: Any) -> list[Any]:
    """numba knows a named tuple by its class's name, though it compiles in the places of the fields."""
    return [
        (str(each), getattr(each, "fields", None), _with_fields(getattr(each, "types", ())))
        for each in getattr(kinds, "args", kinds)
    ]


def _is_library(thing: Any) -> bool:
    return str(getattr(thing, "__module__", "")).partition(".")[0] in _LIBRARIES


def _content(thing: Any) -> Any:
    """What a function, a compiled function or a class is made of."""
    if isinstance(thing, type):
        if issubclass(thing, enum.Enum):
            return [(each.name, each.value) for each in thing]
        if issubclass(thing, tuple):
            return getattr(thing, "_fields", None), getattr(thing, "_field_defaults", None)
        members = {name: each for name, each in vars(thing).items() if not name.startswith(("__", "_abc"))}
        return thing.__bases__, vars(thing).get("__init__"), members
    if not isinstance(thing, types.FunctionType):
        return thing.__wrapped__, getattr(thing, "targetoptions", None), getattr(thing, "locals", None)
    codes = [thing.__code__]
    for code in codes:  # The list grows by the code of each inner function.
        codes += [each for each in code.co_consts if isinstance(each, types.CodeType)]
    steps = [step for code in codes for step in dis.get_instructions(code)]
    if any(step.opname == "IMPORT_NAME" for step in steps):
        raise pickle.PicklingError(f"{thing.__name__} imports what it needs only when it runs")
    words = sorted({step.argval for step in steps if isinstance(step.argval, str)})
    names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
    values = [thing.__globals__.get(name) for name in names]
    values += [cell.cell_contents for cell in thing.__closure__ or ()]
    return codes, thing.__defaults__, thing.__kwdefaults__, [_opened(each, words, ()) for each in values]


def _opened(value: Any, words: list[str], within: tuple[Any, ...]) -> Any:
    """Of a module, only those members count that the code has a word for."""
    if not isinstance(value, types.ModuleType):
        return value
    if value in within or value.__name__.partition(".")[0] in _LIBRARIES:
        return value.__name__
    return {
        word: _opened(getattr(value, word), words, (*within, value)) for word in words if hasattr(value, word)
    }


class _Reached(pickle.Pickler):
    """Digests values. pickle has functions and classes by name, so these are noted in `things` instead."""

    def __init__(self) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream, protocol=4)
        self.fast = True  # With pickle's memo, equal values would differ by whether they are one object.
        self.things: list[Any] = []

    def digest(self) -> str:
        """Of all the values that were dumped. They are never loaded."""
        return hashlib.sha256(self._stream.getvalue()).hexdigest()

    def persistent_id(self, value: Any) -> Any:
        # Its file and line numbers are left out, as they do not change what it does.
        if isinstance(value, types.CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
            return [value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, arguments]
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        # These types remember things as they are used, so only their text is stable.
        if isinstance(value, numba.types.Type | ir.Type):
            return str(value)
        is_compiled = isinstance(value, dispatcher.Dispatcher) or type(value) is type(vectors.load)
        if not is_compiled and not isinstance(value, types.FunctionType | type):
            return None
        if _is_library(value):
            return f"{value.__module__}.{value.__qualname__}"
        if value not in self.things:
            self.things.append(value)
        return self.things.index(value)
