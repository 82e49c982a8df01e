"""The two-step estimates, as a cross-check of the fit by squared error."""

import dataclasses
from typing import Literal

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.identification import minimum_distance as estimator
from rrm_evaluators.identification.two_step_tables import add_tables, bootstrap_se, coefficient_table
from rrm_evaluators.shared import cells, published
from rrm_evaluators.shared.summaries import listed

_LEVEL = 0.01
_VARIANCE_DRAWS = 100


@dataclasses.dataclass(frozen=True, kw_only=True)
class _OnCells(rrm.Evaluator):
    cells: Literal["kmeans", "exact"] = "kmeans"
    clusters: int = 50
    first_stage: Literal["non_negative", "closed_form"] = "non_negative"
    variances: Literal["auto", "delta", "bootstrap"] = "auto"
    trim: float = 0.01
    floor: float = 1e-3

    def __post_init__(self) -> None:
        self.require(self.clusters > 0, "clusters", "positive")
        self.require(0 < self.trim < 0.5, "trim", "between 0 and 0.5")
        self.require(self.floor > 0, "floor", "positive")

    def _sample(self, data: rrm.ChoiceData, fit: rrm.FittedRuleModel, design: rrm.Array) -> estimator.Sample:
        verdicts = fit.verdicts(data).to_numpy()
        if verdicts.shape[1] < 2:
            raise rrm.ConfigError("The two-step estimator needs at least two rules.")
        contrasts = cells.Contrasts.of(verdicts, data.menus.options)
        return estimator.Sample(
            verdicts, contrasts, data.rates.clip(self.trim, 1 - self.trim), _independent_trials(data), design
        )

    def _cells(
        self, study: rrm.Study, sample: estimator.Sample, features: rrm.Array, attempt: int
    ) -> list[rrm.Array]:
        if self.cells == "exact":
            cell = cells.exact_cells(features)
        else:
            cell = cells.kmeans_cells(features, self.clusters, study.seed_for("k-means", attempt))
        return sample.contrasts.by_cell(cell, sample.verdicts.shape[1] - 1)

    def _first(
        self, study: rrm.Study, sample: estimator.Sample, members: list[rrm.Array]
    ) -> estimator.FirstStage:
        stage = estimator.first_stage(sample, members, self.first_stage == "non_negative", self.floor)
        if self.variances == "delta" or (self.variances == "auto" and self.cells == "exact"):
            return stage
        logs = self._resampled(sample, members, _VARIANCE_DRAWS, study.seed_for("cell variances"))
        return estimator.with_bootstrap_covariance(stage, logs, self.floor)

    def _resampled(
        self, sample: estimator.Sample, members: list[rrm.Array], draws: int, seed: int
    ) -> rrm.Array:
        return estimator.resampled_logs(
            sample, members, self.first_stage == "non_negative", self.floor, draws, seed
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class TwoStep(_OnCells):
    """Cellwise weights, then an affine gate by minimum distance, with standard errors and J-tests.

    Cell weights below `floor` are raised to it. `seeds` k-means runs show how much the cells matter.
    The cells' `variances` come from the delta method in exact cells, and from a bootstrap in others.
    """

    name: str = "two_step"
    seeds: int = 10

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, data = rrm.Result("Two-step estimates"), study.data
        fit = study.fit_rule_model(study.rule_model)
        features, own = cells.cell_features(fit, data.menus), fit.features(data)[:, 0]
        kept = cells.independent_columns(cells.with_constant(cells.standardised(own)))
        sample = self._sample(data, fit, cells.with_constant(cells.standardised(own))[:, kept])
        members = self._cells(study, sample, features, 0)
        result.metrics["two_step/cells"] = len(members)
        rules = list(fit.weights().index)
        gate = estimator.second_stage(stage := self._first(study, sample, members)) if members else None
        if gate is None or not gate.identified.all():
            lacking = "any rule" if gate is None else listed(np.array(rules[:-1])[~gate.identified])
            result.warnings.append(
                f"The two-step estimator cannot be computed: {len(members)} "
                "cells are large enough, and too few of "
                f"them identify the weight of {lacking} to fit {len(kept)} coefficients."
            )
            return result

        values, errors = estimator.functionals(sample, gate), estimator.functional_errors(sample, gate)
        resamples = self._resampled(sample, members, study.protocol.resamples, study.seed_for("two-step"))
        draws = [estimator.second_stage(dataclasses.replace(stage, logs=logs)) for logs in resamples]
        drawn = [estimator.functionals(sample, draw) for draw in draws]
        attempts = range(1, min(self.seeds, len(study.splits)) if self.cells == "kmeans" else 1)
        others = [self._cells(study, sample, features, attempt) for attempt in attempts]
        by_seed = np.array(
            [values["weight"], *(self._weights(study, sample, each) for each in others if each)]
        )
        other_stage = "closed_form" if self.first_stage == "non_negative" else "non_negative"
        figures = pd.DataFrame(values | {f"{name}_se": each for name, each in errors.items()}, index=rules)
        for name in estimator.FUNCTIONALS:
            figures[f"{name}_bootstrap_se"] = bootstrap_se([each[name] for each in drawn])
        figures["weight_seed_low"], figures["weight_seed_high"] = by_seed.min(axis=0), by_seed.max(axis=0)
        figures[f"weight_{other_stage}"] = self.configured(first_stage=other_stage)._weights(
            study, sample, members
        )
        figures["at_floor"] = np.r_[
            (stage.at_floor & stage.usable).sum(axis=0) / stage.usable.sum(axis=0), np.nan
        ]
        figures = figures.join(_j_tests(gate, rules))
        result.metrics |= {
            f"two_step/{rule}/{part}": v for rule, row in figures.iterrows() for part, v in row.items()
        }

        fitted = fit.weights()["weight"]
        overall = {
            method: figures["weight"].corr(fitted, method=method) for method in ("pearson", "spearman")
        }
        overall |= {
            "at_floor": stage.at_floor[stage.usable].mean(),
            "rejected": int((figures["p"] < _LEVEL).sum()),
        }
        overall["seed_spread"] = np.ptp(by_seed, axis=0).max()
        result.metrics |= {f"two_step/{name}": value for name, value in overall.items()}
        result.text += [
            f"{len(members)} cells, with {rules[-1]} fixed at 1. "
            f"{overall['at_floor']:.0%} of the cell weights lie at "
            f"the floor of {self.floor:g}, and over {len(by_seed)} choices "
            "of cells a rule's weight moves by up to "
            f"{overall['seed_spread']:.2f}. Against the fitted model's weights, Pearson's correlation is "
            f"{overall['pearson']:.2f} and Spearman's {overall['spearman']:.2f}.",
            "The J-test rejects the affine gate at the 1% level for "
            f"{overall['rejected']} of {len(rules) - 1} rules.",
        ]
        if overall["at_floor"] > 0.05:
            result.warnings.append(
                "The theory assumes weights above zero, so read these errors and tests as rough guides."
            )
        if data.noise is None and not data.counts_are_trials:
            result.warnings.append(
                "The data has no trial counts, so the delta-method errors and J assume one trial a menu."
            )
        add_tables(result, figures, fitted, other_stage, published.applies(study, fit.model))
        result.tables.append(coefficient_table(gate, draws, own, kept, fit))
        return result

    def _weights(self, study: rrm.Study, sample: estimator.Sample, members: list[rrm.Array]) -> rrm.Array:
        return estimator.functionals(sample, estimator.second_stage(self._first(study, sample, members)))[
            "weight"
        ]


@dataclasses.dataclass(frozen=True, kw_only=True)
class SecondStage(_OnCells):
    """The J-test with the terms of each of some linear gates in the second stage, on the same cells."""

    name: str = "second_stage"
    clusters: int = 150
    gates: tuple[str, ...] = ("affine", "spline")

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, menus = rrm.Result("The J-test with a richer second stage"), study.data.menus
        fit = study.fit_rule_model(study.rule_model)
        members = self._cells(
            study, self._sample(study.data, fit, np.empty(0)), cells.cell_features(fit, menus), 0
        )
        tests = {}
        for name in self.gates if members else ():
            gate = rrm.component("gate", name, mirrored=False)
            if not isinstance(gate, rrm.LinearGate):
                raise rrm.ConfigError(f"The second stage needs a linear gate, and '{name}' is not one.")
            # A fit of one step is the way to that gate's scaler, and so to its terms.
            brief = {"optimizer": "adam", "ridge": 0.0, "learning_rate": 0.01, "steps": 1}
            scaled = study.fit_rule_model(fit.model.configured(gate=gate, **brief))
            design = cells.with_constant(scaled.terms(scaled.features(menus))[:, 0])
            sample = self._sample(study.data, fit, design[:, cells.independent_columns(design)])
            tests[name] = found = _j_tests(
                estimator.second_stage(self._first(study, sample, members)), list(fit.weights().index)
            )
            rejected, tested = int((found["p"] < _LEVEL).sum()), int(found["p"].notna().sum())
            result.metrics |= {
                f"second_stage/{name}/rejected": rejected,
                f"second_stage/{name}/tested": tested,
            }
            result.text.append(
                f"With the {sample.design.shape[1]} terms of the {name} gate "
                f"on {len(members)} cells, the J-test "
                f"rejects at the 1% level for {rejected} of the {tested} rules that can be tested."
            )
        if not tests:
            result.warnings.append("No cell is large enough for the two-step estimator.")
            return result
        frame = pd.concat([each.add_suffix(f" ({name})") for name, each in tests.items()], axis=1)
        result.tables.append(
            rrm.Table("second_stage", "J-tests by second stage", frame.rename_axis("Rule").reset_index())
        )
        return result


def _independent_trials(data: rrm.ChoiceData) -> rrm.Array:
    """The counts, rescaled so that multinomial noise equals the data's own on average."""
    if data.noise is None or (data.counts_are_trials and not data.subjects) or not data.noise.any():
        return data.counts
    multinomial = (data.rates * (1 - data.rates)).sum(axis=1) / 2 / data.counts
    return np.asarray(data.counts * multinomial.mean() / data.noise.mean())


def _j_tests(gate: estimator.Gate, rules: list[str]) -> pd.DataFrame:
    from scipy.stats import chi2

    return pd.DataFrame(
        {"j": gate.j, "degrees": gate.degrees, "p": chi2.sf(gate.j, gate.degrees)}, index=rules[:-1]
    )
