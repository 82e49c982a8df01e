"""A design with its estimate and draws, and what follows from them on any menus."""

import dataclasses
from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._errors import ConfigError, DataError
from rrm._fitting import mixture
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.design import Design
from rrm._rule_model.estimate import Estimate, Parameters, gate_terms
from rrm._rule_model.inputs import Inputs, encode
from rrm._rule_model.uncertainty import Draws, interval


@dataclasses.dataclass(frozen=True, eq=False)
class Training:
    """What is kept of the training data. The weights are means over its menus, so they are kept too."""

    data: str
    simulated: bool
    menus: int
    silent_menus: int
    mse: float
    weights: Array
    weight_draws: Array


@dataclasses.dataclass(frozen=True, eq=False)
class Fitted:
    design: Design
    feature_names: tuple[str, ...]
    estimate: Estimate
    draws: Draws
    training: Training

    @classmethod
    def on(cls, data: ChoiceData, design: Design, estimate: Estimate, draws: Draws, mse: float) -> Self:
        (names, inputs), gate = encode(design, data.menus), design.specification.gate
        terms, silent = gate_terms(gate, estimate.scaler, inputs.features), inputs.verdicts.max(axis=1) < 0

        def weights(parameters: Parameters) -> Array:
            return np.asarray(
                parameters.shares(gate, terms, inputs).mean(axis=0) / max(1 - silent.mean(), 1e-12)
            )

        facts = data.name, data.simulated, data.distinct_menus, int(silent.sum()), mse
        training = Training(*facts, weights(estimate.parameters), draws.of(weights))
        return cls(design, tuple(names), estimate, draws, training)

    @property
    def gate(self) -> Gate:
        return self.design.specification.gate

    def in_units(self, payoff_unit: float) -> Self:
        asked = dataclasses.replace(self.design.specification, payoff_unit=payoff_unit)
        return dataclasses.replace(self, design=dataclasses.replace(self.design, specification=asked))

    def inputs(self, menus: Menus) -> Inputs:
        names, inputs = encode(self.design, menus)
        if tuple(names) == self.feature_names:
            return inputs
        if missing := [name for name in self.feature_names if name not in names]:
            raise DataError(f"The model needs features that these menus lack: {', '.join(missing)}.")
        order = [names.index(name) for name in self.feature_names]
        return dataclasses.replace(inputs, features=inputs.features[..., order])

    def terms(self, features: Array) -> Array:
        return gate_terms(self.gate, self.estimate.scaler, features)

    def by_rule(self, menus: Menus, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, columns=[rule.name for rule in self.design.rules_for(menus)])

    def predict(self, menus: Menus) -> Array:
        return self.estimate.predict(self.gate, self.inputs(menus))[:, : menus.options]

    def predict_interval(self, menus: Menus, level: float) -> Arrays:
        if not self.draws:
            raise ConfigError("This fit has no intervals. Fit it with fit(data, bootstrap=200).")
        inputs = self.inputs(menus)
        terms = self.terms(inputs.features)

        def chances(parameters: Parameters) -> Array:
            shares = parameters.shares(self.gate, terms, inputs)
            return mixture.probabilities(shares, inputs.verdicts, inputs.available)[:, : menus.options]

        estimate = chances(self.estimate.parameters)
        return {"probability": estimate} | interval(estimate, self.draws.of(chances), level)

    def responsibilities(self, menus: Menus) -> pd.DataFrame:
        return self.by_rule(menus, self.estimate.shares(self.gate, self.inputs(menus)))

    def propensities(self, menus: Menus) -> pd.DataFrame:
        inputs, parameters = self.inputs(menus), self.estimate.parameters
        terms = self.terms(inputs.features)
        scores = parameters.scores(self.gate, terms, inputs)
        if self.gate.mirrored:
            by_view = parameters.by_view(self.gate, terms, len(self.design.rows))
            mean = by_view.mean(axis=1, where=inputs.available[:, :, None])[:, inputs.owners]
            mean += 0.0 if inputs.offsets is None else inputs.offsets
            scores = np.where(inputs.verdicts >= 0, scores, mean)
        return self.by_rule(menus, mixture.responsibilities(scores, np.zeros_like(inputs.verdicts)))

    def scores(self, features: Array) -> pd.DataFrame:
        rules, terms = self.design.library, self.terms(features)[:, None]
        by_row = self.estimate.parameters.by_view(self.gate, terms, len(self.design.rows))
        return pd.DataFrame(by_row[:, 0, self.design.owners(rules)], columns=[rule.name for rule in rules])

    def outside_range(self, menus: Menus) -> pd.DataFrame:
        inputs = self.inputs(menus)
        outside = self.estimate.scaler.outside(inputs.features)
        outside &= inputs.available[:, :, None] if self.gate.mirrored else True
        return pd.DataFrame(outside.any(axis=1), columns=list(self.feature_names))

    def weights(self, level: float, diagnostics: bool = False) -> pd.DataFrame:
        estimate, names = self.training.weights, [rule.name for rule in self.design.library]
        spread = interval(estimate, self.training.weight_draws, level, diagnostics)
        return pd.DataFrame({"weight": estimate} | spread, index=pd.Index(names, name="rule"))

    def coefficients(self, level: float, diagnostics: bool = False) -> pd.DataFrame:
        gate, scaler = self.gate, self.estimate.scaler
        if not isinstance(gate, LinearGate):
            raise ConfigError(f"Gate '{gate.name}' is not linear, so it has no coefficients.")
        terms = gate.terms(self.feature_names)

        def in_original_units(parameters: Parameters) -> Array:
            values = np.array(parameters.coefficients, float)
            if terms == list(self.feature_names):
                values[:, 1:] *= scaler.inverse_spread
                values[:, 0] -= values[:, 1:] @ scaler.centre
            relative = slice(1 if gate.mirrored else None)
            values[:, relative] -= values[-1:, relative]
            return values.ravel()

        index = pd.MultiIndex.from_product([self.design.rows, ["intercept", *terms]], names=["rule", "term"])
        estimate = in_original_units(self.estimate.parameters)
        spread = interval(estimate, self.draws.of(in_original_units), level, diagnostics)
        return pd.DataFrame({"estimate": estimate} | spread, index=index)

    @property
    def favours_a_side(self) -> bool:
        return not self.gate.mirrored

    def offsets(self, menus: Menus, rules: Sequence[str]) -> Array:
        """This fit's scores as another's starting point. A rule that it lacks starts at its average."""
        inputs = self.in_units(1.0).inputs(menus)
        scores = self.estimate.parameters.scores(self.gate, self.terms(inputs.features), inputs)
        active = inputs.verdicts >= 0
        average = (scores * active).sum(axis=1) / np.maximum(active.sum(axis=1), 1)
        known = self.by_rule(menus, np.where(active, scores - average[:, None], 0.0))
        return np.asarray(known.reindex(columns=list(rules), fill_value=0.0))
