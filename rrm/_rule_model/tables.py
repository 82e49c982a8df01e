"""A fit's weights, likings and coefficients as tables, with intervals from whatever draws it has."""

import itertools

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._errors import ConfigError
from rrm._fitting.convergence import GOOD_RHAT, GOOD_SIZE
from rrm._plugins.gates import LinearGate
from rrm._rule_model.estimates.posterior import JointPosterior, PosteriorEstimate
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.summaries import USED


def weight_draws(fit: Fitted) -> pd.DataFrame:
    names = [rule.name for rule in fit.design.library]
    return pd.DataFrame(fit.training.weight_draws.reshape(-1, len(names)), columns=names)


def weights(fit: Fitted, level: float, diagnostics: bool = False) -> pd.DataFrame:
    estimate, names = fit.training.weights, [rule.name for rule in fit.design.library]
    columns = {"weight": estimate} | fit.interval(estimate, fit.training.weight_draws, level, diagnostics)
    if diagnostics and isinstance(fit.estimate, PosteriorEstimate):
        columns["prior_pull"] = fit.training.prior_pull
        columns["used"] = (fit.training.weight_draws > USED).mean(axis=0)
    return pd.DataFrame(columns, index=pd.Index(names, name="rule"))


def likings(fit: Fitted, level: float) -> pd.DataFrame:
    if not isinstance(fit.estimate, PosteriorEstimate) or not fit.design.takes_any_number_of_options:
        raise ConfigError(
            "Only a sampled fit with an impartial gate, such as rule_gating_lab's, estimates side bias."
        )
    shares, drawn = fit.training.likings, fit.training.liking_draws
    index = pd.Index([chr(ord("a") + position) for position in range(drawn.shape[1])], name="position")
    return pd.DataFrame({"share": shares} | fit.interval(shares, drawn, level), index)


def group_draws(fit: Fitted, likings: bool) -> Array:
    drawn, rules = fit.training.group_draws, len(fit.design.library)
    if not drawn.size:
        raise ConfigError("This fit compared no groups. Fit a model with people=True and compare='COLUMN'.")
    return np.array(drawn[..., rules:] if likings else drawn[..., :rules])


def convergence(fit: Fitted) -> pd.DataFrame:
    if not isinstance(fit.estimate, JointPosterior):
        raise ConfigError("Only a sampled fit, in a model file of version 4 or later, has these checks.")
    rules = [rule.name for rule in fit.design.library]
    positions = [chr(ord("a") + position) for position in range(fit.design.layout.options)]
    rows: list[tuple[object, ...]] = []
    for quantity, (rhat, size) in fit.estimate.checks.items():
        names = positions if quantity == "liking" else [*rules, *positions][: rhat.shape[-1]]
        worst = rhat.reshape(-1, len(names)).max(axis=0), size.reshape(-1, len(names)).min(axis=0)
        rows += zip(itertools.repeat(quantity), names, *worst)
    frame = pd.DataFrame(rows, columns=["quantity", "name", "rhat", "effective_size"])
    frame["converged"] = (frame["rhat"] <= GOOD_RHAT) & (frame["effective_size"] >= GOOD_SIZE)
    return frame.set_index(["quantity", "name"])


def coefficients(fit: Fitted, level: float, diagnostics: bool = False) -> pd.DataFrame:
    gate, scaler = fit.gate, fit.estimate.scaling.features
    if not isinstance(gate, LinearGate):
        raise ConfigError(f"Gate '{gate.name}' is not linear, so it has no coefficients.")
    terms = gate.terms(fit.feature_names)

    def in_original_units(parameters: Parameters) -> Array:
        values = np.array(parameters.coefficients, float)
        if terms == list(fit.feature_names):
            values[:, 1:] *= scaler.inverse_spread
            values[:, 0] -= values[:, 1:] @ scaler.centre
        relative = slice(1 if gate.mirrored and not gate.impartial else None)
        values[:, relative] -= values[-1:, relative]
        return (values if parameters.slopes is None else np.column_stack([values, parameters.slopes])).ravel()

    names = ["intercept", *terms]
    if fit.estimate.scaling.margins:
        names.append("margin")
    index = pd.MultiIndex.from_product([fit.design.rows, names], names=["rule", "term"])
    estimate = fit.estimate.mean(in_original_units)
    spread = fit.interval(estimate, fit.draws.of(in_original_units), level, diagnostics)
    table = pd.DataFrame({"estimate": estimate} | spread, index=index)
    if margins := fit.estimate.scaling.margins:  # The slope on a margin that never varies has only its prior.
        constant = [row for row, varies in zip(fit.design.rows, margins.spread, strict=True) if not varies]
        table = table.drop(index=[(row, "margin") for row in constant])
    return table
