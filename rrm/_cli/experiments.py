"""Finding experiment files and reading them as Hydra configs."""

import re
from pathlib import Path
from typing import Any

import yaml

from rrm._cli import escaping
from rrm._errors import ConfigError, PluginError, unknown
from rrm._plugins.registry import registry
from rrm._spelling import is_ambiguous, load_yaml

_PACKAGE = Path(__file__).parent.parent
GROUPS = ("dataset", "gate")


def shipped(folder: str) -> Path:
    """conf/ or experiments/: inside the package in a wheel, beside it in a checkout."""
    return _PACKAGE / folder if (_PACKAGE / folder).is_dir() else _PACKAGE.parent / folder


def built_in_experiments() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("experiments").glob("*.yaml"))}


def summary(path: Path) -> str:
    """The comment that heads the file."""
    first = path.read_text("utf-8", errors="replace").partition("\n")[0]
    return first.lstrip("# ") if first.startswith("#") and "@package" not in first else ""


def is_path_key(key: str) -> bool:
    return bool(re.search(r"(^|[._])(path|dir)$", key)) or key in ("plugins", "mapping", "dataset.mapping")


def installed() -> dict[str, Path]:
    known = built_in_experiments()
    for other, entry in registry().entries["experiment"].items():
        if other in known:
            raise PluginError(
                f"The experiment '{other}' comes from both 'rrm' and '{entry.package}'. Rename one."
            )
        known[other] = entry.component
    return known


def find(name: str, near: Path | None = None) -> Path:
    """An installed experiment, a path, or NAME.yaml in `near`, this folder or its experiments/."""
    known = installed()
    if name in known:
        return known[name]
    for folder in (near or Path(), Path(), Path("experiments")):
        for ending in ("", ".yaml", ".yml"):
            if (path := folder / Path(name + ending).expanduser()).is_file():
                return path.absolute()
    if name.endswith((".yaml", ".yml")):
        raise ConfigError(f"The experiment file {name} does not exist.")
    raise unknown("experiment", name, known, " A path to your own YAML file works too.")


def read(path: Path, seen: tuple[Path, ...] = ()) -> dict[str, Any]:
    """An experiment, merged over those that its `defaults` list names. `dataset` and `gate` get a `name`."""
    try:
        content = load_yaml(path.read_text("utf-8-sig")) or {}
    except (ValueError, yaml.YAMLError) as error:
        raise ConfigError(f"The experiment file {path} is not valid YAML: {error}") from None
    if not isinstance(content, dict) or path in seen:
        raise ConfigError(f"The experiment file {path} must be KEY: VALUE lines, and not build on itself.")
    defaults = content.pop("defaults", None) or []
    base: dict[str, Any] = {}
    for entry in defaults if isinstance(defaults, list) else [defaults]:
        key, value = next(iter(entry.items())) if isinstance(entry, dict) and entry else ("experiment", entry)
        group = str(key).removeprefix("override ").strip("/ ")
        if group in GROUPS:
            base = escaping.merged(base, {group: {"name": value}})
        elif group != "experiment":
            base.setdefault("defaults", []).append({f"override /{group}": value})
        elif value != "_self_":
            parent = find(str(value).removeprefix("/experiment/"), path.parent)
            base = escaping.merged(base, read(parent, (*seen, path)))
    for group in GROUPS:
        if isinstance(content.get(group), str):
            content[group] = {"name": content[group]}
    return escaping.merged(base, _anchored(content, "", path.parent))


def _anchored(value: Any, key: str, folder: Path) -> Any:
    """A relative path that exists beside the experiment file means that file, from any working folder."""
    if isinstance(value, dict):
        return {name: _anchored(item, str(name), folder) for name, item in value.items()}
    if isinstance(value, list):
        return [_anchored(item, key, folder) for item in value]
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not is_path_key(key):
        return value
    text = str(value)
    relative = text and key != "output_dir" and not Path(text).is_absolute()
    if relative and ((folder / text).exists() or any(folder.glob(text))):
        return escaping.literal(str(folder / text))
    return value if is_ambiguous(value) else escaping.path(text)
