"""The key of a fit: a hash of the numbers going in, the settings and the model's code.

A fit is stored if all its code is rrm's own or belongs to a class with a `code_version`. Any other class or
function counts by its address in memory, so that its fits are reused within one run and no longer.
"""

import dataclasses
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
from rrm._engine.origins import Source, package_of
from rrm._engine.snapshot import snapshot
from rrm._plugins.features import FeatureSet
from rrm._plugins.models import Model, identity_of
from rrm._plugins.registry import registry
from rrm._plugins.rules import Rule

_TRAINED = ("gate", "model")
_WRITTEN_IN_PYTHON = 1 << 9  # This is CPython's Py_TPFLAGS_HEAPTYPE.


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

    Attributes
    ----------
    digest
        The hash of all three.
    why_not_stored
        The reason that the digest holds for one run only, or None if it holds for good.
    sources
        The code on disk that the digest covers.
    external_packages
        The packages of the classes and functions that are not rrm's.
    kept_alive
        What counts by its address, which must not pass to another object during the run.
    rules_in_training
        The addresses of the rules and feature sets that training may call.
    """

    digest: str
    why_not_stored: str | None
    sources: frozenset[Source]
    external_packages: frozenset[str]
    kept_alive: tuple[object, ...]
    rules_in_training: frozenset[int]


def fingerprint(model: Model, inputs: Mapping[str, Any]) -> Fingerprint:
    content = io.BytesIO()
    describer = _Describer(content)
    # Only of rrm's own models is it known which settings training leaves unread.
    if origins.is_own(type(model).__module__):
        describer.describe(type(model), *((key, _named(each)) for key, each in identity_of(model).items()))
    else:
        describer.describe(model)
    arrays = {
        name: each for name, each in inputs.items() if type(each) is np.ndarray and each.dtype != object
    }
    describer.describe(*(item for item in inputs.items() if item[0] not in arrays))
    if describer.external_packages:  # External code can reach any built-in gate or model by its name.
        entries = (entry for kind in _TRAINED for entry in registry().entries[kind].values())
        describer.describe(*(type(entry.component) for entry in entries if entry.package == "rrm"))
    sources = origins.sources(describer.own_packages)
    return Fingerprint(
        digest=digest(content.getvalue(), arrays, sorted((each.name, each.digest) for each in sources)),
        why_not_stored=describer.why_not_stored,
        sources=sources,
        external_packages=frozenset(describer.external_packages),
        kept_alive=tuple(describer.kept_alive),
        rules_in_training=frozenset(describer.rules_in_training),
    )


def _named(setting: object) -> object:
    """Rules and features by their names alone: their code reaches a fit as numbers, among the inputs."""
    if isinstance(setting, Rule | FeatureSet):
        return setting.name, getattr(setting, "family", "")
    return list(map(_named, setting)) if type(setting) is list or type(setting) is tuple else setting


class _Describer(pickle.Pickler):
    """Pickling reaches every part of any object. This pickler notes whose each class and function is."""

    def __init__(self, content: io.BytesIO) -> None:
        super().__init__(content, protocol=4)
        self.fast = True  # Without a memo, equal values give equal bytes.
        self._looked_up: set[str] = set()
        self.own_packages: set[str] = set()
        self.external_packages: set[str] = set()
        self.why_not_stored: str | None = None
        self.kept_alive: list[object] = []
        self.rules_in_training: set[int] = set()

    def describe(self, *values: object) -> None:
        for value in values:
            try:
                self.dump(value)
            except Exception as error:
                self.dump(self._by_address(value, "__main__", f"a setting cannot be described ({error})"))

    def persistent_id(self, value: Any) -> Any:
        """What is written in place of a value, or None to pickle it as usual."""
        if isinstance(value, Rule | FeatureSet):
            self.rules_in_training.add(id(value))
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, types.FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            code = self._code(value, value.__globals__.get("__name__", ""), value.__qualname__)
            return code, value.__code__.co_firstlineno, cells, value.__defaults__, value.__kwdefaults__
        if isinstance(value, types.ModuleType):
            return self._code(value, value.__name__, value.__name__)
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return digest(value)
        if type(value) in (set, frozenset) and all(type(item) in (str, int, float) for item in value):
            return type(value).__name__, sorted(map(repr, value))
        if type(value) is str and self.external_packages and value not in self._looked_up:
            self._looked_up.add(value)  # External code may look a gate or a model up while it trains.
            known = [registry().entries[kind].get(value) for kind in _TRAINED]
            return (value, [each.component for each in known if each]) if any(known) else None
        return None

    def reducer_override(self, value: Any) -> Any:
        # A cached or compiled function pickles as a bare name, and so would pass unseen.
        name, module = getattr(value, "__qualname__", None), getattr(value, "__module__", None)
        if callable(value) and isinstance(name, str) and isinstance(module, str):
            self._code(value, module, name)
        self._class(type(value))
        return NotImplemented

    def _class(self, kind: type) -> list[object]:
        """A class and its bases. A version covers its own class and the bases of that, but no subclass."""
        parts: list[object] = []
        versioned: list[type] = []
        for each in kind.__mro__:
            module, version = each.__module__, vars(each).get("code_version")
            if version is not None:
                versioned.append(each)
            is_covered = any(each in other.__mro__ for other in versioned)
            if version is not None or (is_covered and origins.is_external(module)):
                self.external_packages.add(package_of(module))
                # The snapshot catches an edit to the class itself after which the version was forgotten.
                parts.append((module, repr(version), snapshot(each, {package_of(module)})))
            elif _is_made_at_run_time(each):
                parts.append(self._by_address(each, "__main__", f"{each.__name__} has no code_version"))
            elif origins.is_own(module) and _is_patched(each):
                parts.append(self._by_address(each, module, f"a method of {each.__name__} was replaced"))
            else:
                parts.append(self._code(each, module, each.__qualname__))
        return parts

    def _code(self, value: object, module: str, name: str) -> str:
        if origins.is_external(module):
            return self._by_address(value, module, f"{name} is not part of rrm and has no code_version")
        if origins.is_own(module):
            self.own_packages.add(package_of(module))
        return f"{module}:{name}"

    def _by_address(self, value: object, module: str, reason: str) -> str:
        self.why_not_stored = self.why_not_stored or reason
        self.external_packages.add(package_of(module))
        self.kept_alive.append(value)
        return f"at {id(value)}"


def _is_made_at_run_time(kind: type) -> bool:
    """By a function, or before a reload: its name then does not say which class it is."""
    found: object = sys.modules.get(kind.__module__)
    for name in kind.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is not kind and bool(kind.__flags__ & _WRITTEN_IN_PYTHON)


def _is_patched(kind: type) -> bool:
    """Whether external code has replaced one of the methods."""
    methods = (member for member in vars(kind).values() if isinstance(member, types.FunctionType))
    homes = {method.__globals__.get("__name__", kind.__module__) for method in methods}
    return any(map(origins.is_external, homes))
