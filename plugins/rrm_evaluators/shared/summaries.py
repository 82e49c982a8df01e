"""Small statistics and lookups that several evaluators share."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import rrm

DESCRIPTIVE = "The splits overlap, so their standard errors describe variability and are not sampling errors."


def over_splits(values: ArrayLike) -> dict[str, float]:
    """The mean, SD and SE of a value a split, and the mean ± 1.96 SE. One split has no spread."""
    each = np.asarray(values, float)
    mean, sd = float(each.mean()), float(each.std(ddof=1)) if len(each) > 1 else np.nan
    se = sd / len(each) ** 0.5
    return {"mean": mean, "sd": sd, "se": se, "low": mean - 1.96 * se, "high": mean + 1.96 * se}


def error_over_splits(errors: ArrayLike) -> dict[str, float]:
    """As `over_splits`, for a squared error, which cannot be negative."""
    summary = over_splits(errors)
    return summary | {"low": float(np.maximum(summary["low"], 0.0))}


def different_menus(data: rrm.ChoiceData) -> int:
    """A menu counts once, in whatever order and under whatever covariates it was shown."""
    return int(data.groups.max()) + 1


def label(model: rrm.Model) -> str:
    return model.label or model.name


def quickest_first(study: rrm.Study) -> list[rrm.Model]:
    """Rule models lead, in their given order, since they are what the run is about."""
    if not study.models:
        raise rrm.ConfigError("There is no model to evaluate. Name some with models=[...].")
    own = [model for model in study.models if isinstance(model, rrm.RandomRuleModel)]
    others = [model for model in study.models if not isinstance(model, rrm.RandomRuleModel)]
    return [*own, *sorted(others, key=lambda model: model.seconds(len(study.data)))]


def some_models(study: rrm.Study, names: Sequence[str]) -> list[rrm.Model]:
    """The study's models of those names, or all where it has none of them."""
    return [model for model in quickest_first(study) if model.name in names] or quickest_first(study)


def named_model(study: rrm.Study, name: str) -> rrm.Model:
    """The study's own model of that name, with its settings, or else the registered one."""
    own = [model for model in study.models if model.name == name]
    return own[0] if own else rrm.component("model", name)


def rule_model(study: rrm.Study) -> rrm.RandomRuleModel:
    """The study's rule model with its learning rate selected. Its variants keep that rate."""
    selected = study.select(study.rule_model)
    assert isinstance(selected, rrm.RandomRuleModel)
    return selected


def split_weights(study: rrm.Study, scored: rrm.CrossValidation) -> pd.DataFrame:
    """Splits × rules: each split's responsibility weights, averaged over its own training menus."""
    rows = []
    for fit, split in zip(scored.fits, study.splits, strict=True):
        shares = study.as_rule_model(fit).responsibilities(study.data.menus)
        total = shares.to_numpy()[split.train].sum(axis=0)
        rows.append(total / max(total.sum(), 1e-12))
    return pd.DataFrame(rows, columns=shares.columns)


def some_training_rows(data: rrm.ChoiceData, split: rrm.Split, menus: int | None) -> rrm.Array:
    """The rows of so many of a split's training menus, or of all. Fewer lie within more."""
    order = np.random.default_rng(split.seed).permutation(np.unique(data.groups[split.train]))
    return np.asarray(split.train[np.isin(data.groups[split.train], order[:menus], kind="table")])


def training_menus(data: rrm.ChoiceData, split: rrm.Split) -> int:
    return len(np.unique(data.groups[split.train]))


def model_verdicts(study: rrm.Study, model: rrm.RandomRuleModel, rules: Any) -> pd.DataFrame:
    """Some rules' verdicts as that model would see them."""
    return rrm.verdicts(
        study.data.menus.scaled(1 / model.payoff_unit), rules, symmetric=model.specification.gate.mirrored
    )


def twin_sets(verdicts: pd.DataFrame) -> list[list[str]]:
    """The columns of menus × rules, with those that agree on every menu together."""
    by_verdicts: dict[bytes, list[str]] = {}
    for rule, each in verdicts.items():
        by_verdicts.setdefault(each.to_numpy().tobytes(), []).append(rule)
    return list(by_verdicts.values())


def as_written(rules: Sequence[str]) -> tuple[str, ...]:
    """For `rules=[...]`, with the largest library that these rules hold standing for its members."""
    held = [each for each in rrm.components("library") if set(each.rules) <= set(rules)]
    if not held:
        return tuple(rules)
    library = max(held, key=lambda each: len(each.rules))
    return (library.name, *(name for name in rules if name not in library.rules))


def letter(option: int) -> str:
    return chr(ord("a") + option)


def keys_for(names: Iterable[str]) -> dict[str, str]:
    """For each of a user's names, a distinct one that can stand in a metric's key."""
    keys: dict[str, str] = {}
    for name in names:
        key = re.sub(r"^\.|[^\w.-]", "_", name[-100:], flags=re.ASCII)
        keys[name] = f"{key}_{len(keys) + 1}" if key in keys.values() else key
    return keys


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names as they would be written in a sentence."""
    items: Sequence[str] = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)


def descriptions(menus: rrm.Menus, rows: Iterable[int]) -> list[str]:
    return [menus.describe(int(row)) for row in rows]
