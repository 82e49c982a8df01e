"""Every component that is installed or registered, by kind and name."""

import dataclasses
import functools
import hashlib
import importlib.metadata
import inspect
import logging
import os
import re
import sys
import traceback
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import pluggy

from rrm._errors import ConfigError, PluginError, unknown
from rrm._plugins.component import Component, kind_of
from rrm._plugins.hookspecs import KINDS, Hooks

_log = logging.getLogger("rrm")
_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]{0,79}")
_SESSION = "this Python session"


@dataclasses.dataclass(frozen=True)
class Entry:
    component: Any
    package: str


class Registry:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self.failures: list[str] = []
        self.conflicts: list[str] = []

    def load_entry_points(self) -> None:
        # Not pluggy's loader: that one skips a second entry point of a name, and stops at an ImportError.
        owners: dict[str, str] = {}
        points = [(point.dist.name if point.dist else point.value, point) for point in _entry_points()]
        for package, point in sorted(points, key=lambda pair: (pair[0] != "rrm", pair[0])):
            if point.name in owners:
                self.conflicts.append(
                    f"The packages '{owners[point.name]}' and '{package}' both have an rrm entry point "
                    f"named '{point.name}'. Rename one or uninstall it."
                )
                continue
            owners[point.name] = package
            try:
                self.add(_offered(point.load()), package)
            except (Exception, SystemExit) as error:
                self.failures.append(
                    f"The plugin '{point.name}' of package '{package}' did not load: {_cause(error)}"
                )
                _log.warning(self.failures[-1])

    def add(self, offered: Iterable[tuple[str, Any]], package: str, *, strict: bool = False) -> None:
        """Add all or none. With `strict`, a name that is taken is an error at once."""
        new: dict[tuple[str, str], Entry] = {}
        for kind, component in offered:
            name = component.stem if isinstance(component, Path) else component.name
            check_name(kind, name)
            # A notebook cell or a file that is run again replaces its own components.
            taken = self.entries[kind].get(name)
            taken = new.get((kind, name)) or (
                None if strict and taken and taken.package == package else taken
            )
            if taken:
                conflict = (
                    f"The {kind} '{name}' comes from both '{taken.package}' and '{package}'. Rename one."
                )
                if strict:
                    raise PluginError(conflict)
                self.conflicts.append(conflict)
            else:
                new[kind, name] = Entry(component, package)
        for (kind, name), entry in new.items():
            self.entries[kind][name] = entry

    def check(self) -> None:
        if self.conflicts:
            raise PluginError("\n".join(self.conflicts))

    def get(self, kind: str, name: str) -> Any:
        self.check()
        if name not in self.entries[kind]:
            raise unknown(kind, name, self.entries[kind], "".join(f"\n{line}" for line in self.failures))
        return self.entries[kind][name].component

    def package_of(self, component: Component) -> str:
        entry = self.entries[kind_of(component)].get(component.name)
        return entry.package if entry else _SESSION


@functools.cache
def registry() -> Registry:
    found = Registry()
    found.load_entry_points()
    return found


def register(*plugins: Component | types.ModuleType | str | os.PathLike[str]) -> None:
    """Make components known by name in this process.

    Parameters
    ----------
    *plugins : component, module or path
        A module or a .py file without hooks offers the component instances at its top level.

    Raises
    ------
    PluginError
        If a name is taken by another package's component.

    Examples
    --------
    >>> rrm.register(rrm.rule("Widest")(lambda left, right: np.ptp(left.outcomes) - np.ptp(right.outcomes)))
    >>> rrm.verdicts([[{100: 0.5, 0: 0.5}, {45: 1.0}]], "Widest")["Widest"].tolist()
    [0]
    """
    for plugin in plugins:
        if isinstance(plugin, Component):
            registry().add([(kind_of(plugin), plugin)], _SESSION, strict=True)
        elif isinstance(plugin, types.ModuleType):
            registry().add(_offered(plugin), plugin.__name__, strict=True)
        else:
            path = Path(plugin).expanduser().resolve()
            registry().add(_offered(_run_file(path)), str(path), strict=True)


def resolve(kind: str, given: Any) -> Any:
    """A component from itself, its name, or a mapping of `name` and settings."""
    if isinstance(given, str):
        return registry().get(kind, given)
    if isinstance(given, Mapping) and isinstance(given.get("name"), str):
        settings = {key: value for key, value in given.items() if key != "name"}
        return registry().get(kind, given["name"]).configured(**settings)
    if not isinstance(given, KINDS[kind][1]):
        raise ConfigError(f"A {kind} is given by its name or as an rrm.{KINDS[kind][1].__name__}: {given!r}.")
    check_name(kind, given.name)  # type: ignore[attr-defined]
    return given


def check_name(kind: str, name: object) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise PluginError(
            f"{name!r} cannot name a {kind}: it becomes part of MLflow keys and file names. "
            "Use 1 to 80 letters, digits, '_' and '-'."
        )


def _entry_points() -> Iterable[importlib.metadata.EntryPoint]:
    return importlib.metadata.entry_points(group="rrm")


def _offered(plugin: object) -> Iterator[tuple[str, Any]]:
    manager = pluggy.PluginManager("rrm")
    manager.add_hookspecs(Hooks)
    try:
        manager.register(plugin)
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        hooks = ", ".join(hook for hook, _ in KINDS.values())
        raise PluginError(f"{error}. The hooks take no arguments and are: {hooks}.") from None
    if not manager.get_hookcallers(plugin):
        found = {id(value): value for value in vars(plugin).values() if isinstance(value, Component)}
        if not found:
            where = getattr(plugin, "__file__", plugin)
            raise PluginError(f"{where} has no @rrm.hookimpl function and no component at its top level.")
        yield from ((kind_of(component), component) for component in found.values())
    for kind, (hook, expected) in KINDS.items():
        try:
            given = [item for items in getattr(manager.hook, hook)() for item in items]
            made = [item() if inspect.isclass(item) else item for item in given]
        except Exception as error:
            raise PluginError(f"The hook {hook} must return a list, but failed: {_cause(error)}") from error
        for item in made:
            component = Path(item) if expected is Path and isinstance(item, str) else item
            if not isinstance(component, expected):
                raise PluginError(f"The hook {hook} returned {item!r}, which is no {expected.__name__}.")
            yield kind, component


def _run_file(path: Path) -> types.ModuleType:
    if not path.is_file():
        raise ConfigError(f"The plugin file {path} does not exist.")
    module = types.ModuleType(f"rrm_file_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        # Compiled here because cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise PluginError(f"The plugin file {path} did not load: {_cause(error)}") from error
    cloudpickle.register_pickle_by_value(module)  # Workers then receive the code, and need not find the file.
    return module


def _cause(error: BaseException) -> str:
    if isinstance(error, PluginError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = "" if isinstance(error, SyntaxError) else f" ({Path(frame.filename).name}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{where}"
