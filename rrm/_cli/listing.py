"""`rrm list`."""

import json
from pathlib import Path

from rrm._cli.experiments import built_in_experiments, summary
from rrm._errors import unknown
from rrm._plugins.datasets import Dataset
from rrm._plugins.registry import Entry, register, registry
from rrm._rule_model.model import RandomRuleModel

_PREFIXES = {
    "rule": "rule_settings.{}",
    "dataset": "dataset",
    "gate": "gate",
    "feature set": "feature_set.{}",
    "model": "model.{}",
    "evaluator": "evaluator.{}",
}


def show(arguments: list[str], everything: bool = False) -> None:
    """Print every component, or the named ones in full. Variants of the rule model need `everything`."""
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
        studies = {name: entry for name, entry in shown.items() if _facts(entry)}
        others = {name: entry for name, entry in shown.items() if name not in studies}
        if kind == "model" and not names:
            _show_models(others, everything)
        else:
            heading = "libraries" if kind == "library" else f"{kind}s"
            _show_section(heading, kind, others, in_full=bool(names))
        _show_section("public studies (dataset=NAME)", kind, studies, in_full=bool(names))
    registry().check()


def _show_models(entries: dict[str, Entry], everything: bool) -> None:
    """Rule models come first, and then the models that they are compared with."""
    rule_models, rivals, left_out = {}, {}, 0
    for name, entry in entries.items():
        if not isinstance(entry.component, RandomRuleModel):
            rivals[name] = entry
        # A plugin's copy of a built-in variant inherits `listed`, and its author expects to see it.
        elif everything or entry.component.listed or entry.package != "rrm":
            rule_models[name] = entry
        else:
            left_out += 1
    _show_section("rule models", "model", rule_models, in_full=False)
    if left_out:
        print(f"  `python -m rrm list --all` shows {left_out} variants of these.")
    _show_section("other models", "model", rivals, in_full=False)


def _show_section(heading: str, kind: str, entries: dict[str, Entry], in_full: bool) -> None:
    if entries:
        print(f"\n{heading}")
    for name, entry in entries.items():
        description, facts = _description(kind, entry), _facts(entry)
        if "licence" in facts and not in_full:
            description += f"; licence: {facts['licence']}"
        print(f"  {name:<22} {entry.package:<12} {description}".rstrip())
        if in_full:
            _show_details(kind, name, entry)
        elif brief := [f"{key}: {facts[key]}" for key in ("size", "columns") if key in facts]:
            print(f"  {'':<22} {'':<12} {'; '.join(brief)}")


def _show_details(kind: str, name: str, entry: Entry) -> None:
    for heading, text in _facts(entry).items():
        print(f"    {heading}: {text}")
    if kind in _PREFIXES:
        for key, value in entry.component.settings.items():
            print(f"    {_PREFIXES[kind].format(name)}.{key}={json.dumps(value, default=str)}")


def _facts(entry: Entry) -> dict[str, str]:
    # A plugin's dataset may have a setting of that name.
    if isinstance(entry.component, Dataset) and callable(entry.component.facts):
        return entry.component.facts()
    return {}


def _description(kind: str, entry: Entry) -> str:
    if isinstance(entry.component, Path):
        return summary(entry.component) if kind == "experiment" else ""
    label = getattr(entry.component, "label", "")
    return f"{label}. {entry.component.description}" if label else str(entry.component.description)
