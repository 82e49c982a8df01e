"""Sending a job to another process, and making sure that it ran the caller's code.

A worker refuses a job if its rrm or its numerical libraries differ from the caller's. After a job with
external code it also reports the modules that it has loaded, and the caller compares them with its own.
"""

import dataclasses
import functools
import io
import pickle
import sys
import threading
import types
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, NoReturn

import cloudpickle

from rrm._arrays import Arrays
from rrm._engine import origins
from rrm._engine.jobs import Job, run_job
from rrm._engine.keys import Fingerprint
from rrm._engine.origins import package_of
from rrm._engine.snapshot import snapshot
from rrm._errors import FitError, RRMError
from rrm._plugins.features import FeatureSet
from rrm._plugins.rules import Rule


class OtherCodeError(FitError):
    """A worker cannot run a job as the caller would. The message says what differs."""


class ModuleState(NamedTuple):
    file_digest: str | None
    # There is one for each global, if the user may have changed the module in memory.
    snapshots: dict[str, str] | None


class Reply(NamedTuple):
    outcome: dict[str, Arrays] | RRMError
    modules: dict[str, ModuleState]


class JobSender:
    """The caller's side. It serialises some models' jobs, and accepts only replies from its own code."""

    def __init__(self, models: Sequence[Fingerprint]) -> None:
        self._sources = {source for each in models for source in each.sources}
        self._rules_in_training = {address for each in models for address in each.rules_in_training}
        self._packages = {package for each in models for package in each.external_packages}
        if self._packages:  # External code may use any module that the user works on.
            self._packages |= {package_of(name) for name in _loaded_modules() if origins.is_users_work(name)}
        self._accepted: dict[str, ModuleState] = {}

    @property
    def has_external_code(self) -> bool:
        return bool(self._packages)

    @functools.cached_property
    def _edited(self) -> list[str]:
        return sorted(source.name for source in self._sources if source.edited)

    def serialise(self, job: Job) -> bytes:
        """As bytes, which a Dask scheduler passes on without needing rrm or the plugins."""
        if self._edited:
            raise OtherCodeError(f"the files of {', '.join(self._edited)} changed after rrm was imported")
        content = io.BytesIO()
        try:
            _PicklerWithoutRules(content, self._rules_in_training).dump(job)
        except Exception as error:
            raise OtherCodeError(f"model '{job.model.name}' cannot be sent to them: {error}") from error
        digests = {source.name: source.digest for source in self._sources}
        return pickle.dumps({"digests": digests, "packages": self._packages, "job": content.getvalue()})

    def accept(self, reply: Reply) -> dict[str, Arrays]:
        """The records of a job's fits. Raises `OtherCodeError` if the worker's modules differ from ours."""
        for name, theirs in reply.modules.items():
            if self._accepted.get(name) != theirs:
                self._compare(name, theirs)
                self._accepted[name] = theirs
        if isinstance(reply.outcome, RRMError):
            raise reply.outcome
        return reply.outcome

    def _compare(self, name: str, theirs: ModuleState) -> None:
        is_loaded = name in sys.modules
        if is_loaded and theirs.snapshots is not None and package_of(name) in self._packages:
            ours = _snapshots(sys.modules[name], self._packages)
            if differing := sorted({key for key, _ in ours.items() ^ theirs.snapshots.items()}):
                raise OtherCodeError(f"they have another {', '.join(differing[:3])} in module {name}")
        elif file := origins.file_of(name):
            is_outdated_here = is_loaded and origins.written_since_import([file])
            if is_outdated_here or origins.file_digest(file) != theirs.file_digest:
                raise OtherCodeError(f"they have another version of module {name}")


class _FirstSeen(NamedTuple):
    spec: object  # A reload gives the module another spec.
    file_digest: str | None
    snapshots: dict[frozenset[str], dict[str, str]]  # These are keyed by the packages that they cover.


_ONE_AT_A_TIME = threading.Lock()
_LOADED_BEFORE_ANY_JOB = frozenset(sys.modules)
_first_seen: dict[str, _FirstSeen] = {}


def run_serialised(message: bytes) -> Reply:
    """The worker's side."""
    sent = pickle.loads(message)
    with _ONE_AT_A_TIME:  # torch's seed belongs to the process, and Dask workers may have threads.
        _require_same_sources(sent["digests"])
        try:
            job = pickle.loads(sent["job"])
        except Exception as error:
            raise OtherCodeError(f"they cannot load the model: {type(error).__name__}: {error}") from error
        before = _module_states(sent["packages"])
        outcome: dict[str, Arrays] | RRMError
        try:
            outcome = run_job(job)
        except RRMError as error:
            if not sent["packages"]:
                raise
            outcome = error  # It may come of other code, which only the caller can tell.
        _require_same_sources(sent["digests"])  # Training may have imported a file that was edited meanwhile.
        return Reply(outcome, _module_states(sent["packages"]) | before)


def _require_same_sources(digests: dict[str, str]) -> None:
    sources = origins.sources(filter(origins.is_own, digests))
    here = {source.name: source.digest for source in sources if not source.edited}
    if differing := sorted({name for name, _ in here.items() ^ digests.items()}):
        raise OtherCodeError(f"they have another version of {', '.join(differing)}")


def _module_states(packages: Collection[str]) -> dict[str, ModuleState]:
    """The external modules that a job may have used, as they were before any fit could change them."""
    if not packages:
        return {}
    states, covered = {}, frozenset(packages)
    for name, module in _loaded_modules().items():
        in_detail = package_of(name) in packages or origins.is_users_work(name)
        if not in_detail and (name in _LOADED_BEFORE_ANY_JOB or not origins.is_external(name)):
            continue
        if name not in _first_seen or _first_seen[name].spec is not module.__spec__:
            _first_seen[name] = _FirstSeen(module.__spec__, origins.file_digest(origins.file_of(name)), {})
        seen = _first_seen[name]
        if in_detail and covered not in seen.snapshots:
            seen.snapshots[covered] = _snapshots(module, covered)
        states[name] = ModuleState(seen.file_digest, seen.snapshots.get(covered))
    return states


def _loaded_modules() -> dict[str, types.ModuleType]:
    """The modules that were imported from a file. A script's code travels with the job instead."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if type(module) is types.ModuleType
        and (spec := vars(module).get("__spec__"))
        and (spec.name == name != "__main__" and spec.has_location)
    }


def _snapshots(module: types.ModuleType, packages: Collection[str]) -> dict[str, str]:
    """A snapshot of each global. Which submodules happen to be imported is left out."""
    return {
        name: snapshot(value, packages)
        for name, value in list(vars(module).items())
        if not name.startswith("__")
        and not (isinstance(value, types.ModuleType) and value.__name__ == f"{module.__name__}.{name}")
    }


@dataclasses.dataclass(frozen=True, kw_only=True)
class _NameOnly(Rule, FeatureSet):
    """In place of a user's rule or feature set, whose numbers are among a job's inputs already."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise OtherCodeError(f"'{self.name}' was not sent to them")

    choose = compute = for_options = _refuse
    positional = property(_refuse)


def _name_only(name: str, family: str) -> _NameOnly:
    return _NameOnly(name=name, family=family)


class _PicklerWithoutRules(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, content: io.BytesIO, rules_in_training: set[int]) -> None:
        super().__init__(content)
        self._rules_in_training = rules_in_training

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Rule | FeatureSet) and id(value) not in self._rules_in_training:
            return _name_only, (value.name, getattr(value, "family", ""))
        return super().reducer_override(value)
