"""The key of a fit: a hash of the numbers going in, the settings and the model's code."""

import dataclasses
import functools
import hashlib
import io
import pickle
import sys
import types
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rrm._engine import origins
from rrm._engine.origins import LooseCodeError, Source
from rrm._engine.sketch import sketch
from rrm._plugins.features import FeatureSet
from rrm._plugins.models import Model, identity_of
from rrm._plugins.registry import registry
from rrm._plugins.rules import Rule

_TRAINED = ("gate", "model")
_WRITTEN_IN_PYTHON = 1 << 9  # Py_TPFLAGS_HEAPTYPE


def digest(*values: Any) -> str:
    """Of numbers, text and arrays, and of lists, mappings and records of them."""
    state = hashlib.sha256()
    for value in values:
        _feed(state, value)
    return state.hexdigest()


def _feed(state: Any, value: Any) -> None:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        state.update(f"array {value.dtype.descr} {value.shape}".encode())
        state.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
    elif value is None or isinstance(value, str | bytes | int | float | np.generic):
        state.update(f"{value!r};".encode())
    elif isinstance(value, Mapping):
        _feed(state, sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, list | tuple):
        state.update(f"list {len(value)};".encode())
        for item in value:
            _feed(state, item)
    elif isinstance(value, pd.Categorical):
        _feed(state, (value.codes, value.categories.tolist()))
    elif dataclasses.is_dataclass(value):
        _feed(state, {field.name: getattr(value, field.name) for field in dataclasses.fields(value)})
    else:
        _feed(state, pickle.dumps(value))


@dataclasses.dataclass(frozen=True)
class Fingerprint:
    """A model, its settings and its inputs.

    With a `doubt`, some code counts only by its place in memory, and the digest holds for one run.
    """

    digest: str
    doubt: str | None
    sources: frozenset[Source]  # the code on disk that the digest describes
    vouched: frozenset[str]  # the modules that brought those sources in
    foreign: frozenset[str]  # the packages of strangers' classes and functions
    held: tuple[object, ...]  # what counts by its address, which must not pass to another object
    needed: frozenset[int]  # the addresses of the rules and feature sets that training may call


def fingerprint(model: Model, inputs: Mapping[str, Any]) -> Fingerprint:
    content = io.BytesIO()
    describer = _Describer(content)
    if origins.is_own(type(model).__module__):  # of no other is it known what training leaves unread
        describer.describe(type(model), *((key, _named(each)) for key, each in identity_of(model).items()))
    else:
        describer.describe(model)
    arrays = {
        name: each for name, each in inputs.items() if type(each) is np.ndarray and each.dtype != object
    }
    describer.describe(*(item for item in inputs.items() if item[0] not in arrays))
    if describer.foreign:  # a stranger's code can reach any built-in gate or model by its name
        entries = (entry for kind in _TRAINED for entry in registry().entries[kind].values())
        describer.describe(*(type(entry.component) for entry in entries if entry.package == "rrm"))
    sources = frozenset(describer.sources)
    return Fingerprint(
        digest(content.getvalue(), arrays, sorted((each.name, each.digest) for each in sources)),
        next(iter(describer.doubts), None),
        sources,
        frozenset(describer.vouched),
        frozenset(describer.foreign),
        tuple(describer.held),
        frozenset(describer.needed),
    )


def _named(setting: object) -> object:
    """Rules and features by their names alone: their code reaches a fit as numbers, among the inputs."""
    if isinstance(setting, Rule | FeatureSet):
        return setting.name, getattr(setting, "family", "")
    return list(map(_named, setting)) if type(setting) is list or type(setting) is tuple else setting


class _Describer(pickle.Pickler):
    """Pickling reaches every part of any object. Here each class and function on the way is vouched for."""

    def __init__(self, content: io.BytesIO) -> None:
        super().__init__(content, protocol=4)
        self.fast = True  # no memo, so that equal values give equal bytes
        self._looked_up: set[str] = set()
        self.sources = set(origins.foundation())
        self.vouched: set[str] = set()
        self.foreign: set[str] = set()
        self.doubts: list[str] = []
        self.held: list[object] = []
        self.needed: set[int] = set()

    def describe(self, *values: object) -> None:
        for value in values:
            try:
                self.dump(value)
            except Exception as error:
                self.foreign.add("__main__")
                self.dump(self._by_address(value, f"a setting cannot be described ({error})"))

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, Rule | FeatureSet):
            self.needed.add(id(value))
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, types.FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            code = self._code(value, value.__globals__.get("__name__", ""), value.__qualname__)
            return code, value.__code__.co_firstlineno, cells, value.__defaults__, value.__kwdefaults__
        if isinstance(value, types.ModuleType):
            return self._code(value, value.__name__, "")
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return digest(value)
        if type(value) in (set, frozenset) and all(type(item) in (str, int, float) for item in value):
            return type(value).__name__, sorted(map(repr, value))
        if type(value) is str and self.foreign and value not in self._looked_up:
            self._looked_up.add(value)  # a stranger's code may look a gate or a model up while it trains
            known = [registry().entries[kind].get(value) for kind in _TRAINED]
            return (value, [each.component for each in known if each]) if any(known) else None
        return None

    def reducer_override(self, value: Any) -> Any:
        # A cached or compiled function pickles as a bare name, and so would pass unseen.
        named = callable(value) and isinstance(getattr(value, "__qualname__", None), str)
        if named and isinstance(module := getattr(value, "__module__", None), str):
            self._vouch(value, module)
        self._class(type(value))
        return NotImplemented

    def _class(self, kind: type) -> list[str]:
        parts = []
        declared: list[type] = []  # a version speaks for a class and its author's bases, never for a subclass
        for each in kind.__mro__:
            module, package = each.__module__, origins.package_of(each.__module__)
            if (version := vars(each).get("code_version")) is not None:
                declared.append(each)
                self.foreign.add(package)
                parts += [module, repr(version), _sketch(each, module)]
            elif any(issubclass(other, each) and _is_by_the_author_of(other, each) for other in declared):
                self.foreign.add(package)
            elif _is_made_at_run_time(each):
                self.foreign.add("__main__")
                parts.append(self._by_address(each, f"class {each.__name__} is not in an installed package"))
            else:
                parts.append(self._code(each, module, each.__qualname__))
                if origins.is_own(module) and _is_patched(each):
                    self.foreign.add(package)
                    self._by_address(each, f"a method of {each.__name__} was replaced")
        return parts

    def _code(self, value: object, module: str, name: str) -> str:
        if not self._vouch(value, module):
            return f"at {id(value)}"
        # The sketch notices a global of an installed plugin that was set from outside.
        return f"{module}:{name}:{_sketch(value, module) if origins.is_stranger(module) else ''}"

    def _vouch(self, value: object, module: str) -> bool:
        if module not in self.vouched:
            if origins.is_stranger(module):
                self.foreign.add(origins.package_of(module))
            try:
                self.sources.update(origins.sources_of(module))
            except LooseCodeError as reason:
                self._by_address(value, str(reason))
                return False
            self.vouched.add(module)
        return True

    def _by_address(self, value: object, doubt: str) -> str:
        self.doubts.append(doubt)
        self.held.append(value)
        return f"at {id(value)}"


def _sketch(value: object, module: str) -> str:
    home = origins.package_of(module)
    return sketch(
        value, functools.cache(lambda m: origins.package_of(m) == home or not origins.is_library(m))
    )


def _is_by_the_author_of(kind: type, base: type) -> bool:
    together = origins.package_of(base.__module__) == origins.package_of(kind.__module__)
    return together or not origins.is_library(base.__module__)


def _is_made_at_run_time(kind: type) -> bool:
    """By a function, or before a reload: its name then does not say which class it is."""
    found: object = sys.modules.get(kind.__module__)
    for name in kind.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is not kind and bool(kind.__flags__ & _WRITTEN_IN_PYTHON)


def _is_patched(kind: type) -> bool:
    methods = (member for member in vars(kind).values() if isinstance(member, types.FunctionType))
    homes = {method.__globals__.get("__name__", kind.__module__) for method in methods}
    return any(map(origins.is_stranger, homes))
