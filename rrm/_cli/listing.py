"""`rrm list`."""

import json
from pathlib import Path

from rrm._cli.experiments import built_in_experiments, summary
from rrm._errors import unknown
from rrm._plugins.registry import Entry, register, registry

_PREFIXES = {
    "rule": "rule_settings.{}",
    "dataset": "dataset",
    "gate": "gate",
    "feature set": "feature_set.{}",
    "model": "model.{}",
    "evaluator": "evaluator.{}",
}


def show(arguments: list[str]) -> None:
    names = [each for each in arguments if not each.startswith("plugins=")]
    for each in set(arguments) - set(names):
        value = each.removeprefix("plugins=")
        register(*(value[1:-1].split(",") if value.startswith("[") else [value]))
    entries = dict(registry().entries)
    shipped = {name: Entry(path, "rrm") for name, path in built_in_experiments().items()}
    entries["experiment"] = shipped | entries["experiment"]
    known = {name for of_kind in entries.values() for name in of_kind}
    for name in set(names) - known:
        raise unknown("name", name, known)
    for kind, of_kind in entries.items():
        shown = {name: entry for name, entry in of_kind.items() if not names or name in names}
        if shown:
            print(f"\n{kind.replace('library', 'librarie')}s")
        for name, entry in shown.items():
            print(f"  {name:<22} {entry.package:<12} {_description(kind, entry)}".rstrip())
            if names and kind in _PREFIXES:
                for key, value in entry.component.settings.items():
                    print(f"    {_PREFIXES[kind].format(name)}.{key}={json.dumps(value, default=str)}")
    registry().check()


def _description(kind: str, entry: Entry) -> str:
    if isinstance(entry.component, Path):
        return summary(entry.component) if kind == "experiment" else ""
    label = getattr(entry.component, "label", "")
    return f"{label}. {entry.component.description}" if label else str(entry.component.description)
