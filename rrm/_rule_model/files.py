"""model.json: a fitted rule model as plain, versioned JSON."""

import dataclasses
import json
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rrm._arrays import Arrays
from rrm._data.menus import Menus
from rrm._errors import DataError, PluginError, RRMError
from rrm._files import write_atomically
from rrm._plugins.component import Component, typed
from rrm._plugins.gates import LinearGate
from rrm._plugins.registry import registry
from rrm._plugins.rules import Rule
from rrm._rule_model import tables, wording
from rrm._rule_model.design import Design, Layout
from rrm._rule_model.estimates.pooled import PooledEstimate
from rrm._rule_model.estimates.posterior import PosteriorEstimate
from rrm._rule_model.estimators.catalogue import ESTIMATORS, estimator_for, name_of
from rrm._rule_model.fitted import Fitted, StudyEntry, Training
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.settling import design_of
from rrm._rule_model.specification import Method, Specification
from rrm._rule_model.uncertainty import Draws
from rrm._rule_model.verdicts import resolve_rules, verdict_matrix

_Wrapped = TypeVar("_Wrapped")
FORMAT = "rrm-model"
FORMAT_VERSION = 4
_OF_A_POSTERIOR = ("likings", "liking_draws", "prior_pull")
# A rule's verdicts on every pair of these are saved, to notice if it has since been redefined.
_PROBES: list[dict[float, float]] = [
    {12: 1.0},
    {-7: 1.0},
    {0: 0.9, 130: 0.1},
    {-40: 0.25, 31: 0.75},
    {3: 0.3, 9: 0.45, 26: 0.25},
    {-60: 0.05, -2: 0.15, 14: 0.6, 55: 0.2},
]


def model_json(fit: Fitted) -> bytes:
    return (json.dumps(_document(fit), allow_nan=False, default=str) + "\n").encode()


def save(fit: Fitted, path: str | os.PathLike[str]) -> None:
    try:
        write_atomically(Path(path), model_json(fit))
    except OSError as error:
        raise RRMError(f"The model could not be written to {path}: {error.strerror}.") from error


def load(path: str | os.PathLike[str], wrap: Callable[[Fitted], _Wrapped]) -> _Wrapped:
    """A file or a shipped model, passed to `wrap`, whose complaints also count as damage."""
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
    if document.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise DataError(
            f"{file} has the format version {document.get('format_version')!r}, and this rrm reads up to "
            f"{FORMAT_VERSION}. Upgrade rrm."
        )
    try:
        return wrap(_restored(document))
    except PluginError as error:
        raise PluginError(f"{file}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        what = f"it lacks the key {error}" if isinstance(error, KeyError) else str(error)
        raise DataError(
            f"The model file {file} is damaged: {what.rstrip('.')}. Fit the model again."
        ) from error


def _document(fit: Fitted) -> dict[str, Any]:
    asked, estimate = fit.design.specification, fit.estimate
    prior = dataclasses.replace(asked.prior, draws=Draws()) if isinstance(asked.prior, Fitted) else None
    resamples = () if estimate.own_draws(fit.design) else fit.draws.parameters
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": asked.name,
        "rules": [_reference(rule) | {"probe": _probe(rule)} for rule in asked.rules],
        "gate": _reference(asked.gate),
        "features": _reference(asked.features),
        "feature_names": list(fit.feature_names),
        "covariates": dict(fit.design.layout.levels),
        "options": fit.design.layout.options,
        "subjects": fit.design.layout.subjects,
        "settings": vars(asked.method) | {"payoff_unit": asked.payoff_unit, "unit_free": asked.unit_free},
        "prior": prior and _document(prior),
        "training": _lists(vars(fit.training)) | {"resampled": fit.draws.source},
        "scaler": _lists(estimate.scaling.as_arrays()),
        "parameters": _lists(estimate.without_scaling()),
        "draws": [_lists(draw.as_arrays()) for draw in resamples],
    }


def _lists(values: dict[str, Any]) -> dict[str, Any]:
    return {key: np.asarray(value).tolist() for key, value in values.items()}


def _reference(component: Component) -> dict[str, Any]:
    package = Path(registry().package_of(component)).name
    return {"name": component.name, "package": package, "settings": component.settings}


def _probe(rule: Rule) -> str | None:
    menus = Menus.from_lotteries([[a, b] for a in _PROBES for b in _PROBES if a is not b])
    try:
        return "".join("ab-"[verdict] for verdict in verdict_matrix(menus, [rule], False)[:, 0])
    except RRMError:  # A rule on attributes has nothing to say about lotteries.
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


def _migrated(document: dict[str, Any]) -> dict[str, Any]:
    """Version 2 added posterior draws, margins and people, 3 added studies, and 4 the joint posterior."""
    version, added = document["format_version"], dict[str, Any]()
    if version < 2:
        document = document | {"subjects": [], "settings": document["settings"] | {"unit_free": False}}
        added |= {key: [] for key in _OF_A_POSTERIOR}
    if version < 3:
        added |= {"studies": [], "kinds": []}
    if version < 4:
        added |= {"group_draws": []}
    return document | {"training": document["training"] | added}


def _restored(stored: dict[str, Any]) -> Fitted:
    document = _migrated(stored)
    _check_estimator(document)
    arrays = _arrays(document["parameters"]) | _arrays(document["scaler"])
    design, facts = _design(document), document["training"]
    estimate = estimator_for(design.specification.method).restore(arrays)
    training = Training(
        data=str(facts["data"]),
        simulated=bool(facts["simulated"]),
        menus=int(facts["menus"]),
        silent_menus=int(facts["silent_menus"]),
        mse=float(facts["mse"]),
        **_arrays({key: facts[key] for key in ("weights", "weight_draws", "group_draws", *_OF_A_POSTERIOR)}),
        studies=tuple(
            StudyEntry(str(name), str(family), str(credit)) for name, family, credit in facts["studies"]
        ),
        kinds=tuple(map(str, facts["kinds"])),
    )
    resamples = tuple(Parameters.from_arrays(_arrays(each)) for each in document["draws"])
    draws = estimate.own_draws(design) or Draws(resamples, facts["resampled"])
    fit = Fitted(design, tuple(map(str, document["feature_names"])), estimate, draws, training)
    _check_shapes(fit)
    return fit


def _check_estimator(document: dict[str, Any]) -> None:
    """A file from a copy of rrm with a further estimator is whole, and must not be called damaged."""
    name = name_of(document["settings"]["optimizer"])
    if name not in [kind.name for kind in ESTIMATORS]:
        raise PluginError(
            f"it was fitted with the optimizer '{name}', which this installation lacks. Open it with the "
            "copy of rrm that wrote it."
        )


def _design(document: dict[str, Any]) -> Design:
    options, settings = document["options"], dict(document["settings"])
    if not isinstance(options, int) or not 2 <= options <= Menus.MAX_OPTIONS:
        raise ValueError(f"'options' is {options!r}")
    asked = Specification(
        name=str(document["name"]),
        rules=resolve_rules([_component("rule", reference) for reference in document["rules"]]),
        gate=_component("gate", document["gate"]),
        features=_component("feature set", document["features"]),
        prior=None if document["prior"] is None else _restored(document["prior"]),
        payoff_unit=float(settings.pop("payoff_unit")),
        unit_free=bool(settings.pop("unit_free")),
        method=Method(**{key: typed(Method, key, value, "the model") for key, value in settings.items()}),
    )
    levels = {
        name: None if labels is None else tuple(map(str, labels))
        for name, labels in document["covariates"].items()
    }
    return design_of(asked, Layout(options, levels, tuple(map(str, document["subjects"]))))


def _arrays(stored: dict[str, Any]) -> Arrays:
    arrays = {key: np.array(values) for key, values in stored.items()}
    for key, values in arrays.items():
        if values.dtype.kind not in "bif" or not (np.abs(values) < 1e100).all():
            raise ValueError(f"'{key}' holds something other than finite numbers")
    return arrays


def _check_shapes(fit: Fitted) -> None:
    """Use every part once, so that a damaged file fails here and not in the middle of an analysis."""
    count, rows = len(fit.feature_names), len(fit.design.rows)
    scaling, options = fit.estimate.scaling, fit.design.layout.options
    for key, values in scaling.as_arrays().items():
        if values.shape != ((rows,) if key.startswith(("margins.", "twins")) else (count,)):
            raise ValueError(f"the scaler's '{key}' does not match the {count} features and {rows} rules")
    terms = fit.terms(np.zeros((1, 1, count)))
    for parameters in (fit.estimate.points[0], *fit.draws.parameters):
        if parameters.by_view(fit.gate, terms, rows).shape != (1, 1, rows):
            raise ValueError("the parameters do not match the rules")
    fit.estimate.check_shapes(fit.design)
    training, draws = fit.training, len(fit.draws)
    if isinstance(fit.estimate, PosteriorEstimate) and (
        training.weight_draws.shape != (draws, len(fit.design.library))
        or training.liking_draws.shape != (draws, options)
    ):
        raise ValueError("the posterior's draws do not match the rules and positions")
    if isinstance(fit.estimate, PooledEstimate) and len(fit.estimate.studies.numbers) != len(
        training.studies
    ):
        raise ValueError("the studies' departures do not match the studies and rules")
    if isinstance(fit.gate, LinearGate):
        tables.coefficients(fit, 0.95)
    wording.summary(fit)
