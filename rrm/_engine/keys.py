"""The key of a stored fit: a hash of the numbers going in, the settings and the model's code."""

import dataclasses
import functools
import hashlib
import importlib.metadata
import os
from collections.abc import Mapping
from typing import Any

import cloudpickle
import numpy as np

from rrm._plugins.component import Component
from rrm._plugins.models import Model
from rrm._plugins.rules import Rule
from rrm._plugins.source import source_digest

_LIBRARIES = ("numpy", "scipy", "numba", "torch", "scikit-learn")


def digest(*values: Any) -> str:
    state = hashlib.sha256()
    for value in values:
        _feed(state, value)
    return state.hexdigest()


def model_digest(model: Model) -> str:
    return digest(_versions(), _code(type(model)), model._identity())


@functools.cache
def _versions() -> list[str]:
    return [importlib.metadata.version(name) for name in _LIBRARIES]


def _code(kind: type) -> list[Any]:
    def made_at_run_time(each: type) -> bool:
        """In a notebook, a script or a function: the source text then does not settle what it does."""
        return each.__module__ == "__main__" or "<locals>" in each.__qualname__

    classes = [each for each in kind.__mro__ if issubclass(each, Component) and each is not Component]
    return [
        (
            each.__qualname__,
            each._source,
            cloudpickle.dumps(each) if made_at_run_time(each) or not each._source else None,
        )
        for each in classes
    ]


def _feed(state: Any, value: Any) -> None:
    if isinstance(value, np.ndarray) and value.dtype != object:
        state.update(f"array {value.dtype.str} {value.shape}".encode())
        state.update(np.ascontiguousarray(value).data)
    elif value is None or isinstance(value, str | bytes | int | float | np.generic | os.PathLike):
        state.update(f"{value!r};".encode())
    elif isinstance(value, Mapping):
        _feed(state, sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, list | tuple):
        state.update(f"list {len(value)};".encode())
        for item in value:
            _feed(state, item)
    elif isinstance(value, Rule):
        # Its code reaches a fit only as verdicts among the inputs, and its pickle can differ from run to run.
        _feed(state, (value.name, value.family, value.settings))
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        _feed(state, (_code(type(value)), fields))
    else:  # a function or another object among the settings: a pickle may hold no more than its name
        _feed(state, (source_digest(getattr(value, "__module__", "")), cloudpickle.dumps(value)))
