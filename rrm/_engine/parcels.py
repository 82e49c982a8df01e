"""Sending a job to another process, and making sure that it ran the caller's code."""

import dataclasses
import functools
import io
import pickle
import sys
import threading
import types
from collections.abc import Iterable
from typing import Any, NoReturn

import cloudpickle

from rrm._arrays import Arrays
from rrm._engine import origins
from rrm._engine.jobs import Job, run_job
from rrm._engine.keys import Fingerprint
from rrm._engine.sketch import sketch_module
from rrm._errors import FitError, RRMError
from rrm._plugins.features import FeatureSet
from rrm._plugins.rules import Rule

# For each module, the digest of its file and a sketch of each of its globals.
_Modules = dict[str, tuple[str | None, dict[str, str]]]
Reply = tuple[dict[str, Arrays] | RRMError, _Modules]


class OtherCodeError(FitError):
    """A worker cannot run a job as the caller would. The message says what differs."""


class Post:
    """The caller's side: packs jobs of some models, and accepts only replies from the same code."""

    def __init__(self, models: Iterable[Fingerprint]) -> None:
        models = list(models)
        self._sources = {source for each in models for source in each.sources}
        self._vouched = sorted({module for each in models for module in each.vouched})
        self._watched = {package for each in models for package in each.foreign}
        if self._watched:  # a stranger's code may use any module that the user works on
            self._watched |= {origins.package_of(name) for name in _loaded() if not origins.is_library(name)}
        self._needed = {address for each in models for address in each.needed}
        self._sketches: dict[str, dict[str, str]] = {}

    @property
    def has_foreign_code(self) -> bool:
        return bool(self._watched)

    @functools.cached_property
    def _edited(self) -> list[str]:
        return sorted(source.name for source in self._sources if source.edited)

    def pack(self, job: Job) -> bytes:
        """As bytes, which a Dask scheduler passes on without needing rrm or the plugins."""
        if self._edited:
            raise OtherCodeError(f"the files of {', '.join(self._edited)} changed after rrm was imported")
        content, digests = io.BytesIO(), {source.name: source.digest for source in self._sources}
        try:
            _WithoutRules(content, self._needed).dump(job)
        except Exception as error:
            raise OtherCodeError(f"model '{job.model.name}' cannot be sent to them: {error}") from error
        return pickle.dumps((digests, self._vouched, self._watched, content.getvalue()))

    def accept(self, reply: Reply) -> dict[str, Arrays]:
        outcome, modules = reply
        for name, (text, theirs) in modules.items():
            if name not in sys.modules or origins.package_of(name) not in self._watched:
                if origins.text_digest(name) not in (None, text):
                    raise OtherCodeError(f"they have another version of module {name}")
                continue
            if name not in self._sketches:
                self._sketches[name] = _sketch(sys.modules[name], self._watched)
            ours = self._sketches[name]
            if differing := sorted({key for key, _ in ours.items() ^ theirs.items()}):
                raise OtherCodeError(f"they have another {', '.join(differing[:3])} in module {name}")
        if isinstance(outcome, RRMError):
            raise outcome
        return outcome


_ONE_AT_A_TIME = threading.Lock()
_first_seen: dict[str, tuple[object, str | None]] = {}
_untouched: dict[tuple[str, frozenset[str]], dict[str, str]] = {}


def deliver(parcel: bytes) -> Reply:
    """The worker's side."""
    digests, vouched, watched, content = pickle.loads(parcel)
    with _ONE_AT_A_TIME:  # torch's seed belongs to the process, and Dask workers may have threads
        _require(digests, vouched)
        try:
            job = pickle.loads(content)
        except Exception as error:
            raise OtherCodeError(f"they cannot load the model: {type(error).__name__}: {error}") from error
        before = _modules(watched)
        outcome: dict[str, Arrays] | RRMError
        try:
            outcome = run_job(job)
        except RRMError as error:
            if not watched:
                raise
            outcome = error  # it may come of other code, which only the caller can tell
        _require(digests, vouched)  # again, since training imports more
        return outcome, _modules(watched) | before


def _require(digests: dict[str, str], vouched: list[str]) -> None:
    try:
        sources = {*origins.foundation(), *(each for name in vouched for each in origins.sources_of(name))}
    except origins.LooseCodeError as reason:
        raise OtherCodeError(f"on them, {reason}") from None
    here = {source.name: source.digest for source in sources if not source.edited}
    if differing := sorted({name for name, _ in here.items() ^ digests.items()}):
        raise OtherCodeError(f"they have another version of {', '.join(differing)}")


def _modules(watched: set[str]) -> _Modules:
    """Each module as it was when first seen, before any fit could leave its own notes in it."""
    found = {}
    for name, module in _loaded().items() if watched else ():
        if origins.package_of(name) in watched or not origins.is_library(name):
            if name not in _first_seen or _first_seen[name][0] is not module.__spec__:  # new, or reloaded
                _first_seen[name] = (module.__spec__, origins.text_digest(name))
                for stale in [key for key in _untouched if key[0] == name]:
                    del _untouched[stale]
            if (key := (name, frozenset(watched))) not in _untouched:
                _untouched[key] = _sketch(module, watched)
            found[name] = (_first_seen[name][1], _untouched[key])
    return found


def _loaded() -> dict[str, types.ModuleType]:
    """The modules that were imported from a file. A script's code travels with the job instead."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if type(module) is types.ModuleType
        and (spec := vars(module).get("__spec__"))
        and (spec.name == name != "__main__" and spec.has_location)
    }


def _sketch(module: types.ModuleType, watched: set[str]) -> dict[str, str]:
    return sketch_module(module, lambda name: origins.package_of(name) in watched)


@dataclasses.dataclass(frozen=True, kw_only=True)
class _LeftBehind(Rule, FeatureSet):
    """In place of a user's rule or feature set, whose numbers are among a job's inputs already."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise OtherCodeError(f"'{self.name}' was not sent to them")

    choose = compute = for_options = _refuse
    positional = property(_refuse)


def _left_behind(name: str, family: str) -> _LeftBehind:
    return _LeftBehind(name=name, family=family)


class _WithoutRules(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, content: io.BytesIO, needed: set[int]) -> None:
        super().__init__(content)
        self._needed = needed

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Rule | FeatureSet) and id(value) not in self._needed:
            return _left_behind, (value.name, getattr(value, "family", ""))
        return super().reducer_override(value)
