"""model.json: a fitted rule model as plain, versioned JSON."""

import dataclasses
import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from rrm._arrays import Arrays
from rrm._data.menus import Menus
from rrm._errors import DataError, PluginError, RRMError
from rrm._files import write_atomically
from rrm._fitting import scaler
from rrm._plugins.component import Component
from rrm._plugins.gates import LinearGate
from rrm._plugins.registry import registry
from rrm._plugins.rules import Rule
from rrm._rule_model import training
from rrm._rule_model.fitted import FittedRuleModel
from rrm._rule_model.model import RandomRuleModel
from rrm._rule_model.verdicts import verdict_matrix

FORMAT = "rrm-model"
FORMAT_VERSION = 1
_COMPONENTS = ("rules", "gate", "features", "prior")
# A rule's verdicts on every pair of these are saved, to notice if it has since been redefined.
_PROBES: list[dict[float, float]] = [
    {12: 1.0},
    {-7: 1.0},
    {0: 0.9, 130: 0.1},
    {-40: 0.25, 31: 0.75},
    {3: 0.3, 9: 0.45, 26: 0.25},
    {-60: 0.05, -2: 0.15, 14: 0.6, 55: 0.2},
]


def model_json(fit: FittedRuleModel) -> bytes:
    return (json.dumps(_document(fit), allow_nan=False, default=str) + "\n").encode()


def save_model(fit: FittedRuleModel, path: str | os.PathLike[str]) -> None:
    try:
        write_atomically(Path(path), model_json(fit))
    except OSError as error:
        raise RRMError(f"The model could not be written to {path}: {error.strerror}.") from error


def load_model(path: str | os.PathLike[str]) -> FittedRuleModel:
    """Read a model file, or a shipped model by its name, such as "choices13k"."""
    shipped = registry().entries["model file"]
    file = shipped[path].component if isinstance(path, str) and path in shipped else Path(path).expanduser()
    try:
        document = json.loads(file.read_bytes())
    except OSError as error:
        raise DataError(
            f"The model file {file} cannot be read: {error.strerror}. Give the path of a model.json, "
            f"or a shipped model: {', '.join(shipped)}."
        ) from None
    except (ValueError, RecursionError) as error:
        raise DataError(f"{file} is not an rrm model file: it is not whole JSON ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError(f'{file} is not an rrm model file: it lacks "format": "{FORMAT}".')
    if document.get("format_version") != FORMAT_VERSION:
        raise DataError(
            f"{file} has the format version {document.get('format_version')!r}, and this rrm reads up to "
            f"{FORMAT_VERSION}. Upgrade rrm."
        )
    try:
        return _restored(document)
    except PluginError as error:
        raise PluginError(f"{file}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        what = f"it lacks the key {error}" if isinstance(error, KeyError) else str(error)
        raise DataError(f"The model file {file} is damaged: {what}. Fit the model again.") from error


def _document(fit: FittedRuleModel) -> dict[str, Any]:
    model = fit.model
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": model.name,
        "rules": [_reference(rule) | {"probe": _probe(rule)} for rule in model.rules],
        "gate": _reference(model.gate),
        "features": _reference(model.features),
        "feature_names": list(fit.feature_names),
        "covariates": dict(model._levels),
        "options": model._options,
        "settings": {key: value for key, value in model.settings.items() if key not in _COMPONENTS},
        "prior": None if model.prior is None else _document(dataclasses.replace(model.prior, _draws=())),
        "training": dict(fit._training),
        "scaler": {key: fit._parameters[key].tolist() for key in scaler.KEYS},
        "parameters": {k: v.tolist() for k, v in fit._parameters.items() if k not in scaler.KEYS},
        "draws": [{key: values.tolist() for key, values in draw.items()} for draw in fit._draws],
    }


def _reference(component: Component) -> dict[str, Any]:
    package = Path(registry().package_of(component)).name
    return {"name": component.name, "package": package, "settings": component.settings}


def _probe(rule: Rule) -> str | None:
    menus = Menus.from_lotteries([[a, b] for a in _PROBES for b in _PROBES if a is not b])
    try:
        return "".join("ab-"[verdict] for verdict in verdict_matrix(menus, [rule], False)[:, 0])
    except RRMError:  # a rule on attributes has nothing to say about lotteries
        return None


def _component(kind: str, reference: dict[str, Any]) -> Any:
    name = reference["name"]
    if name not in registry().entries[kind]:
        raise PluginError(
            f"the model needs the {kind} '{name}' from '{reference['package']}', "
            "which is not loaded. Install "
            "that package, or load its file with 'plugins=[FILE.py]' or rrm.register(...)."
        )
    component = registry().get(kind, name).configured(**reference["settings"])
    if kind == "rule" and reference["probe"] not in (None, _probe(component)):
        warnings.warn(
            f"Rule '{name}' gives other verdicts than when this model was fitted. Fit the model again.",
            stacklevel=2,
        )
    return component


def _restored(document: dict[str, Any]) -> FittedRuleModel:
    options = document["options"]
    if not isinstance(options, int) or not 2 <= options <= Menus.MAX_OPTIONS:
        raise ValueError(f"'options' is {options!r}")
    model = RandomRuleModel(
        name=str(document["name"]),
        rules=[_component("rule", reference) for reference in document["rules"]],
        gate=_component("gate", document["gate"]),
        features=_component("feature set", document["features"]),
        prior=None if document["prior"] is None else _restored(document["prior"]),
        _options=options,
        _levels={
            name: None if labels is None else tuple(map(str, labels))
            for name, labels in document["covariates"].items()
        },
    )
    fit = FittedRuleModel(
        model.configured(**document["settings"]).resolved(),
        tuple(map(str, document["feature_names"])),
        _arrays(document["parameters"]) | _arrays({key: document["scaler"][key] for key in scaler.KEYS}),
        document["training"],
        [_arrays(draw) for draw in document["draws"]],
    )
    _check_shapes(fit)
    return fit


def _arrays(stored: dict[str, Any]) -> Arrays:
    arrays = {key: np.array(values) for key, values in stored.items()}
    for key, values in arrays.items():
        if values.dtype.kind not in "bif" or not (np.abs(values) < 1e100).all():
            raise ValueError(f"'{key}' holds something other than finite numbers")
    return arrays


def _check_shapes(fit: FittedRuleModel) -> None:
    """Use every part once, so that a damaged file fails here and not in the middle of an analysis."""
    model, count = fit.model, len(fit.feature_names)
    for key in scaler.KEYS:
        if fit._parameters[key].shape != (count,):
            raise ValueError(f"the scaler's '{key}' does not match the {count} features")
    owners = model._owners(model.library(model._options))
    terms = fit.terms(np.zeros((1, 1, count)))
    for parameters in (fit._parameters, *fit._draws):
        if training.scores_by_view(model.gate, parameters, terms, owners).shape != (1, 1, owners.max() + 1):
            raise ValueError("the parameters do not match the rules")
    if isinstance(model.gate, LinearGate):
        fit.coefficients()
    repr(fit)
