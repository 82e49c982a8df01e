"""Giving Hydra the experiments, datasets and gates as config groups."""

import re
from typing import Any, NamedTuple

from hydra.core.config_store import ConfigStore

from rrm._cli import escaping, experiments
from rrm._cli.job import load_plugins
from rrm._cli.overrides import Setting, parse_setting
from rrm._cli.schema import as_list
from rrm._plugins.registry import registry
from rrm._spelling import plain

# The keys whose names a glob can match.
_KINDS = {"models": "model", "evaluators": "evaluator", "features": "feature set", "rules": "library"}
_KINDS |= {kind: kind for kind in ("dataset", "gate", "rule")}


class Requested(NamedTuple):
    settings: list[Setting]
    is_sweep: bool


def store(given: list[Setting], sweeping: bool) -> Requested:
    """Load the plugin files and store the groups. Returns every setting, and whether this is a sweep."""
    by_key = {setting.key: setting for setting in given}
    for value in by_key["plugins"].plain_values if "plugins" in by_key else ():
        load_plugins(escaping.unescaped(str(each)) for each in as_list(value) if each)
    chosen = by_key.get("experiment", Setting("experiment", ("demo",)))
    nodes: dict[str, dict[str, Any]] = {}
    for value in chosen.matched(experiments.installed()).plain_values:
        path = experiments.find(str(value))
        node = experiments.read(path)
        if "plugins" not in by_key:
            load_plugins(escaping.unescaped(str(each)) for each in as_list(node.get("plugins") or []))
        name = re.sub(r"[^A-Za-z0-9_-]", "_", path.stem)
        nodes[f"{name}_{len(nodes)}" if name in nodes else name] = node
    registry().check()
    (in_file, multirun), *_ = [_take_sweep(node) for node in nodes.values()]
    sweeping = sweeping or multirun
    by_key = {setting.key: setting for setting in in_file if sweeping} | by_key
    by_key["experiment"] = Setting("experiment", tuple(map(escaping.quoted, nodes)))
    by_key = {
        key: each.matched(registry().entries.get(_KINDS.get(key, ""), ())) for key, each in by_key.items()
    }

    configs = ConfigStore.instance()
    for name, node in nodes.items():
        for group in experiments.GROUPS:
            _choose_by_defaults(node, group, by_key.get(group))
        own = {key: node.pop(key) for key in ("defaults", "hydra") if key in node}
        content = escaping.packed(node) | plain(own)
        configs.store(name, content, group="experiment", package="_global_")
    for group in experiments.GROUPS:
        for name in registry().entries[group]:
            configs.store(name, {"name": name}, group=group)
        for value in by_key[group].plain_values if group in by_key else ():
            registry().get(group, escaping.readable(str(value)))
    return Requested(list(by_key.values()), sweeping)


def _take_sweep(node: dict[str, Any]) -> Requested:
    """Remove a file's hydra.sweeper.params, which are read as the command line is, and give its mode."""
    hydra = node.get("hydra") or {}
    params = (hydra.get("sweeper") or {}).pop("params", None) or {}
    settings = [parse_setting(f"{key}={value}", sweeping=True) for key, value in params.items()]
    return Requested(settings, hydra.get("mode") == "MULTIRUN")


def _choose_by_defaults(node: dict[str, Any], group: str, chosen: Setting | None) -> None:
    """Move an experiment's dataset or gate into its defaults, where the command line can replace it."""
    if isinstance(node.get(group), dict) and "name" in node[group]:
        name = registry().get(group, node[group].pop("name")).name
        node.setdefault("defaults", []).append({f"override /{group}": name})
        if chosen and name not in chosen.plain_values:
            del node[group]
