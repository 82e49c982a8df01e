"""The two-step estimator bound to its menus, cells and settings, so that any rates can go through it."""

import dataclasses
import functools
from typing import Literal, NamedTuple, Self, TypeVar

import numpy as np

import rrm
from rrm_evaluators.identification import minimum_distance as estimator
from rrm_evaluators.identification.simulation import independent_trials
from rrm_evaluators.shared import cells
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.summaries import rule_model

LEVEL = 0.01
FEWEST_SIMULATIONS = round(1 / LEVEL)  # With fewer, no p-value can fall below the level.
_VARIANCE_DRAWS = 100

Findings = TypeVar("Findings")


@dataclasses.dataclass(frozen=True, eq=False)
class Procedure:
    """With `delta`, variances come from the delta method and weight the second stage.

    Otherwise they come from a bootstrap. They then weight nothing, so that no estimate depends on its draws.
    """

    sample: estimator.Sample
    cells: list[rrm.Array]
    non_negative: bool
    delta: bool
    trim: float
    floor: float

    def on(self, rates: rrm.Array) -> Self:
        """The same procedure for other choices from the same menus."""
        sample = dataclasses.replace(self.sample, chances=rates.clip(self.trim, 1 - self.trim))
        return dataclasses.replace(self, sample=sample)

    @functools.cached_property
    def stage(self) -> estimator.FirstStage:
        """The first stage, with the delta method's covariance."""
        return estimator.first_stage(self.sample, self.cells, self.non_negative, self.floor)

    def stage_with_variances(self, seed: int) -> estimator.FirstStage:
        """The first stage, with the covariance that errors and the χ² test rest on."""
        if self.delta:
            return self.stage
        return estimator.with_covariance_of(self.stage, self.resampled(_VARIANCE_DRAWS, seed), self.floor)

    def logs(self) -> rrm.Array:
        return estimator.cell_logs(self.sample, self.cells, self.non_negative, self.floor)

    def resampled(self, draws: int, seed: int) -> rrm.Array:
        return estimator.resampled_logs(self.sample, self.cells, self.non_negative, self.floor, draws, seed)

    def gate(self, stage: estimator.FirstStage) -> estimator.Gate:
        return estimator.second_stage(stage, weighted=self.delta)

    def weights(self) -> rrm.Array:
        return estimator.functionals(self.sample, self.gate(self.stage))["weight"]


@dataclasses.dataclass(frozen=True, kw_only=True)
class OnCells(Analysis[Findings]):
    """The settings that the evaluators `two_step` and `second_stage` share."""

    cells: Literal["kmeans", "exact"] = "kmeans"
    clusters: int = 50
    first_stage: Literal["non_negative", "closed_form"] = "non_negative"
    variances: Literal["auto", "delta", "bootstrap"] = "auto"
    trim: float = 0.01
    floor: float = 1e-3
    simulations: int = 499

    def __post_init__(self) -> None:
        self.require(self.clusters > 0, "clusters", "positive")
        self.require(0 < self.trim < 0.5, "trim", "between 0 and 0.5")
        self.require(self.floor > 0, "floor", "positive")
        self.require(
            self.simulations >= FEWEST_SIMULATIONS,
            "simulations",
            f"at least {FEWEST_SIMULATIONS}, so that a p-value can fall below {LEVEL}",
        )

    def _procedure(self, study: rrm.Study, fit: rrm.FittedRuleModel, attempt: int = 0) -> Procedure:
        """The estimator for the terms of a fitted linear gate. Each `attempt` has its own k-means seed."""
        data, verdicts = study.data, fit.verdicts(study.data).to_numpy()
        if verdicts.shape[1] < 2:
            raise rrm.ConfigError("The two-step estimator needs at least two rules.")
        features = cells.cell_features(fit, data.menus)
        if self.cells == "exact":
            cell = cells.exact_cells(features)
        else:
            cell = cells.kmeans_cells(features, self.clusters, study.seed_for("k-means", attempt))
        design, kept = gate_terms(fit, data)
        contrasts = cells.Contrasts.of(verdicts, data.menus.options)
        return Procedure(
            estimator.Sample(verdicts, contrasts, data.rates, independent_trials(data), design[:, kept]),
            contrasts.by_cell(cell, verdicts.shape[1] - 1),
            non_negative=self.first_stage == "non_negative",
            delta=self.variances == "delta" or (self.variances == "auto" and self.cells == "exact"),
            trim=self.trim,
            floor=self.floor,
        ).on(data.rates)


def fit_with_gate(study: rrm.Study, name: str) -> rrm.FittedRuleModel:
    """The study's rules and features under the gate that a second stage assumes: the J-test's null."""
    gate = rrm.component("gate", name, mirrored=False)
    if not isinstance(gate, rrm.LinearGate):
        raise rrm.ConfigError(f"The second stage needs a linear gate, and '{name}' is not one.")
    rate = rule_model(study).learning_rate
    return study.fit_rule_model(study.rule_model.configured(gate=gate, prior=None, learning_rate=rate))


class GateTerms(NamedTuple):
    design: rrm.Array
    independent: list[int]


def gate_terms(fit: rrm.FittedRuleModel, data: rrm.ChoiceData) -> GateTerms:
    """The constant and the gate's standardised terms, and which of them repeat no earlier ones."""
    design = cells.with_constant(cells.standardised(np.asarray(fit.terms(fit.features(data))[:, 0], float)))
    return GateTerms(design, cells.independent_columns(design))
