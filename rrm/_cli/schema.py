"""The typed schema of a run's configuration, and the components that a configuration describes."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

from rrm._errors import ConfigError, unknown
from rrm._plugins.component import Component, as_meant, kind_of, typed
from rrm._plugins.datasets import Dataset
from rrm._plugins.evaluators import Evaluator
from rrm._plugins.models import Model
from rrm._plugins.registry import registry, resolve
from rrm._protocol import Protocol
from rrm._rule_model.model import RandomRuleModel

Sections = dict[str, dict[str, Any]]
SECTIONS = {"model": "model", "evaluator": "evaluator", "feature_set": "feature set", "rule_settings": "rule"}
_PLANNING = {
    "menus": ["design"],
    "focus": ["design"],
    "subjects": ["design", "power"],
    "difference": ["power"],
}

# An error names only this many owners of a misplaced setting, as every public study has the same settings.
_MOST_OWNERS = 5


@dataclasses.dataclass(frozen=True, kw_only=True)
class Config:
    """The root keys. Their defaults are in conf/config.yaml; each component checks its own section."""

    dataset: dict[str, Any]
    gate: dict[str, Any]
    protocol: dict[str, Any]
    models: str | list[str]
    evaluators: str | list[str]
    rules: str | list[str]
    features: str
    payoff_unit: float | None
    rule: str | None
    model_path: str | None
    compare: str | None
    controls: str | list[str]
    types: bool
    menus: int | None
    focus: str | list[str]
    subjects: int | list[int] | None
    difference: dict[str, float] | None
    plugins: str | list[str]
    seed: int
    workers: int | None
    scheduler: str | None
    output_dir: str | None
    minimise: str | None
    model: Sections
    evaluator: Sections
    feature_set: Sections
    rule_settings: Sections


@dataclasses.dataclass(frozen=True)
class Plan:
    """A checked configuration with its components built."""

    config: Config
    dataset: Dataset
    protocol: Protocol
    models: list[Model]
    evaluators: list[Evaluator]
    resolved: dict[str, Any]


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def check_keys(raw: Mapping[str, Any]) -> None:
    """Refuse an unknown key anywhere, whatever the values."""
    roots = [field.name for field in dataclasses.fields(Config)]
    nested = {key: f"protocol.{key}" for key in Protocol().settings}
    for key in raw.keys() - set(roots):
        if key in nested:
            raise ConfigError(f"Unknown key '{key}'. Did you mean '{nested[key]}'?")
        raise unknown("key", key, [*roots, "experiment"])
    for prefix, given, owner in _owners(raw):
        if not isinstance(given, Mapping):
            raise ConfigError(f"'{prefix}' holds settings: write {prefix}.KEY=VALUE.")
        for key in (
            given.keys() - owner.settings.keys() - ({"name"} if prefix in ("dataset", "gate") else set())
        ):
            where = ""
            if prefix in ("dataset", "gate"):
                entries = registry().entries[prefix].items()
                others = [f"{prefix}={name}" for name, each in entries if key in each.component.settings]
                theirs = f"; it belongs to {' or '.join(others[:_MOST_OWNERS])}" if others else ""
                where = f" (for {prefix}={owner.name}{theirs})"
            raise unknown("key", f"{prefix}.{key}", (f"{prefix}.{each}" for each in owner.settings), where)


class _Section(NamedTuple):
    key: str
    content: Any
    owner: Component


def _owners(raw: Mapping[str, Any]) -> list[_Section]:
    """Each section of settings: its key, its content, and the component that it is for."""
    owners = [_Section("protocol", raw["protocol"], Protocol())]
    owners += [_Section(kind, raw[kind], resolve(kind, raw[kind]["name"])) for kind in ("dataset", "gate")]
    for section, kind in SECTIONS.items():
        if not isinstance(raw[section], Mapping):
            raise ConfigError(
                f"'{section}' holds settings: write {section}.NAME.KEY=VALUE. To choose, use {section}s=."
            )
        owners += [
            _Section(f"{section}.{name}", given, resolve(kind, name)) for name, given in raw[section].items()
        ]
    return owners


def _settled(raw: Mapping[str, Any]) -> dict[str, Any]:
    """With each word such as No or NULL read in the sense that its setting's type allows."""
    result: dict[str, Any] = copy.deepcopy(dict(raw))
    sections: list[tuple[Any, type, Any]] = [
        (given, type(of), of.settings) for _, given, of in _owners(result)
    ]
    for given, owner_type, keys in [*sections, (result, Config, result.keys())]:
        for key in given.keys() & keys:
            given[key] = as_meant(owner_type, key, given[key])
    return result


def build(raw: Mapping[str, Any]) -> Plan:
    check_keys(raw)
    raw = _settled(raw)
    config = Config(**{key: typed(Config, key, value, "the configuration") for key, value in raw.items()})
    dataset, gate = resolve("dataset", config.dataset), resolve("gate", config.gate)
    protocol = Protocol().configured(**config.protocol)
    own = {"rules": config.rules, "gate": gate, "features": config.features}
    own |= {} if config.payoff_unit is None else {"payoff_unit": config.payoff_unit}
    # The root keys describe rule_gating. The other rule models are named specifications of their own.
    models = [
        _with_parts(resolve("model", name), (own if name == "rule_gating" else {}), config)
        for name in as_list(config.models)
    ]
    evaluators = [
        resolve("evaluator", name).configured(**_evaluator_settings(name, config))
        for name in as_list(config.evaluators)
    ]
    dataset = _keeping_compared(dataset, evaluators, config)
    if config.types and not any(each.name == "types" for each in evaluators):
        raise ConfigError("types=true would do nothing here. Add types to evaluators=[...].")
    for key, users in _PLANNING.items():
        if getattr(config, key) and not any(each.name in users for each in evaluators):
            raise ConfigError(
                f"{key} would do nothing here. It is for experiment={' and experiment='.join(users)}; a "
                "dataset's own settings are written dataset.KEY=VALUE."
            )
    resolved: dict[str, Any] = dataclasses.asdict(config) | {
        "dataset": _plain(dataset),
        "gate": _plain(gate),
        "protocol": _plain(protocol.settings),
        "plugins": as_list(config.plugins),
        "model": {model.name: _model_settings(model, config) for model in models},
        "evaluator": {evaluator.name: _plain(evaluator.settings) for evaluator in evaluators},
    }
    for key in own.keys() - config.model.get("rule_gating", {}).keys():
        resolved["model"].get("rule_gating", {}).pop(key, None)  # The setting is stated once, at the root.
    return Plan(config, dataset, protocol, models, evaluators, resolved)


def _keeping_compared(dataset: Dataset, evaluators: list[Evaluator], config: Config) -> Dataset:
    """A dataset that keeps columns only when asked is asked for the compared one and the controls."""
    asked = next((each.settings for each in evaluators if each.name == "compare"), None)
    if config.compare is not None and (asked is None or asked["column"] != config.compare):
        raise ConfigError(
            f"compare={config.compare} would do nothing here. Use experiment=lab, or else add compare to "
            f"evaluators=[...] and set evaluator.compare.column={config.compare}."
        )
    if config.controls and (asked is None or list(asked["controls"]) != as_list(config.controls)):
        raise ConfigError("controls would do nothing here. Use experiment=lab with compare=COLUMN.")
    if (
        asked is None
        or asked["column"] is None
        or asked["labels"] is not None
        or "keep" not in dataset.settings
    ):
        return dataset
    return dataset.configured(
        keep=tuple(dict.fromkeys([*as_list(dataset.settings["keep"]), asked["column"], *asked["controls"]]))
    )


def _with_parts(model: Model, shortcuts: dict[str, Any], config: Config) -> Model:
    model = model.configured(**(shortcuts | config.model.get(model.name, {})))
    if not isinstance(model, RandomRuleModel):
        return model
    whole = model.resolved()
    return dataclasses.replace(
        whole,
        rules=tuple(
            rule.configured(**config.rule_settings.get(rule.name, {})) for rule in whole.specification.rules
        ),
        features=whole.specification.features.configured(
            **config.feature_set.get(whole.specification.features.name, {})
        ),
    )


def _model_settings(model: Model, config: Config) -> dict[str, Any]:
    """A prior is written as the name or path that it was loaded from."""
    given = registry().get("model", model.name).settings | config.model.get(model.name, {})
    return dict(_plain(model.settings | {key: given[key] for key in given.keys() & {"prior"}}))


def _evaluator_settings(name: str, config: Config) -> dict[str, Any]:
    """A setting that names a rule gets it with the values from rule_settings."""
    settings = dict(config.evaluator.get(name, {}))
    rule = settings.get("rule")
    if isinstance(rule, str) and rule in config.rule_settings:
        settings["rule"] = {"name": rule} | config.rule_settings[rule]
    return settings


def _plain(value: Any) -> Any:
    """As YAML can hold it. A component is its name, with its settings where it has changed any."""
    if isinstance(value, Component):
        entry = registry().entries[kind_of(value)].get(value.name)
        if kind_of(value) not in ("dataset", "gate") and entry and entry.component == value:
            return value.name
        return _plain({"name": value.name} | value.settings)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)
