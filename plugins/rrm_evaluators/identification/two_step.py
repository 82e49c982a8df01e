"""The two-step estimates, as a cross-check of the fit by squared error."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.identification import j_test
from rrm_evaluators.identification import minimum_distance as estimator
from rrm_evaluators.identification.procedure import OnCells, Procedure, fit_with_gate, gate_terms
from rrm_evaluators.identification.simulation import Noise, knows_its_noise
from rrm_evaluators.shared import published

_BIAS_DRAWS = 50


@dataclasses.dataclass(frozen=True)
class TooFewCells:
    """The `cells` cannot give the `terms` coefficients of the `unidentified` rules."""

    cells: int
    terms: int
    unidentified: tuple[str, ...]


@dataclasses.dataclass(frozen=True, eq=False)
class TwoStepFindings:
    """The frames have a row a rule, except `coefficients`, which has one for each rule and term.

    `estimates` holds `weight`, `latent_mass` and `active_mass`, each with `_se` and `_bootstrap_se`; the
    weight under the `other_stage`; and the share of cells `at_floor`. `by_seed` has the weights from each
    choice of cells, and `fitted` those of the study's own model. `recovery` applies the estimator where
    the truth is the fitted affine gate: its `truth`, the `mean` and `sd` of estimates from simulated
    choices, and the estimate `without_noise`.
    """

    cells: int
    floor: float
    at_floor: float
    weighted: bool
    other_stage: str
    estimates: pd.DataFrame
    by_seed: pd.DataFrame
    fitted: pd.Series
    coefficients: pd.DataFrame
    recovery: pd.DataFrame
    simulations: int
    tests: j_test.Tests
    rehearsal: j_test.Rehearsal | None
    noise_is_known: bool
    is_paper: bool

    @property
    def bias(self) -> pd.Series:
        return self.recovery["mean"] - self.recovery["truth"]


@dataclasses.dataclass(frozen=True, kw_only=True)
class TwoStep(OnCells[TwoStepFindings | TooFewCells]):
    """Cellwise weights, then an affine gate by minimum distance, with its bias, errors and J-tests.

    Cell weights below `floor` are raised to it. `seeds` k-means runs show how much the cells matter.
    The cells' `variances` come from the delta method in exact cells, and from a bootstrap in others.
    p-values come from so many `simulations`, and the test's size and power from `repeats` data sets each.
    """

    name: str = "two_step"
    seeds: int = 10
    repeats: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require(self.repeats >= 0, "repeats", "0 or more")

    def compute(self, study: rrm.Study) -> TwoStepFindings | TooFewCells:
        fit, null = study.fit_rule_model(study.rule_model), fit_with_gate(study, "affine")
        procedure, rules = self._procedure(study, null), null.weights().index
        identified = _identified(procedure)
        if not identified.all():
            terms = procedure.sample.design.shape[1]
            return TooFewCells(len(procedure.cells), terms, tuple(rules[:-1][~identified]))

        stage = procedure.stage_with_variances(study.seed_for("cell variances"))
        gate = procedure.gate(stage)
        resamples = procedure.resampled(study.protocol.resamples, study.seed_for("two-step"))
        draws = [procedure.gate(dataclasses.replace(stage, logs=logs)) for logs in resamples]
        other_stage = "closed_form" if procedure.non_negative else "non_negative"
        other = dataclasses.replace(procedure, non_negative=not procedure.non_negative)
        at_floor = (stage.at_floor & stage.usable).sum(axis=0) / stage.usable.sum(axis=0)
        estimates = _functionals(procedure.sample, gate, draws)
        estimates |= {f"weight_{other_stage}": other.weights(), "at_floor": np.r_[at_floor, np.nan]}
        return TwoStepFindings(
            cells=len(procedure.cells),
            floor=self.floor,
            at_floor=float(stage.at_floor[stage.usable].mean()),
            weighted=procedure.delta,
            other_stage=other_stage,
            estimates=pd.DataFrame(estimates, rules),
            by_seed=pd.DataFrame([procedure.weights(), *self._other_seeds(study, null)], columns=rules).T,
            fitted=fit.weights()["weight"],
            coefficients=_coefficients(study.data, null, gate, draws),
            recovery=_recovery(study, procedure, null),
            simulations=self.simulations,
            tests=j_test.run_tests(study, procedure, null, self.simulations),
            rehearsal=j_test.rehearse(study, procedure, null, self.repeats) if self.repeats else None,
            noise_is_known=knows_its_noise(study.data),
            is_paper=published.applies(study, fit.model),
        )

    def _other_seeds(self, study: rrm.Study, null: rrm.FittedRuleModel) -> list[rrm.Array]:
        attempts = range(1, min(self.seeds, len(study.splits)) if self.cells == "kmeans" else 1)
        others = (self._procedure(study, null, attempt) for attempt in attempts)
        return [each.weights() for each in others if _identified(each).all()]


def _identified(procedure: Procedure) -> rrm.Array:
    if not procedure.cells:
        return np.zeros(procedure.sample.verdicts.shape[1] - 1, bool)
    return procedure.gate(procedure.stage).identified


def _functionals(
    sample: estimator.Sample, gate: estimator.Gate, draws: list[estimator.Gate]
) -> dict[str, rrm.Array | float]:
    values, errors = estimator.functionals(sample, gate), estimator.functional_errors(sample, gate)
    drawn = [estimator.functionals(sample, draw) for draw in draws]
    columns: dict[str, rrm.Array | float] = {}
    for name in estimator.FUNCTIONALS:
        columns |= {name: values[name], f"{name}_se": errors[name]}
        columns[f"{name}_bootstrap_se"] = _spread([each[name] for each in drawn])
    return columns


def _coefficients(
    data: rrm.ChoiceData, null: rrm.FittedRuleModel, gate: estimator.Gate, draws: list[estimator.Gate]
) -> pd.DataFrame:
    """Per unit of the raw feature."""
    used = [column - 1 for column in gate_terms(null, data).independent[1:]]
    features = null.features(data)[:, 0, used]
    to_units = np.diag(np.r_[1, 1 / features.std(axis=0)])
    to_units[0, 1:] = -features.mean(axis=0) / features.std(axis=0)
    terms = ["intercept", *(null.feature_names[column] for column in used)]
    columns = {
        "estimate": (gate.coefficients @ to_units.T).ravel(),
        "se": np.sqrt(np.einsum("ap,fpfq,aq->fa", to_units, gate.covariance, to_units)).ravel(),
        "bootstrap_se": _spread([(draw.coefficients @ to_units.T).ravel() for draw in draws]),
    }
    index = pd.MultiIndex.from_product([null.weights().index[:-1], terms], names=["rule", "term"])
    return pd.DataFrame(columns, index)


def _recovery(study: rrm.Study, procedure: Procedure, null: rrm.FittedRuleModel) -> pd.DataFrame:
    chances, random = null.predict(study.data), np.random.default_rng(study.seed_for("two-step bias"))
    noise = Noise.like(study.data, chances)
    drawn = [procedure.on(noise.draw(chances, random)).weights() for _ in range(_BIAS_DRAWS)]
    columns = {"mean": np.mean(drawn, axis=0), "sd": _spread(drawn)}
    columns["without_noise"] = procedure.on(chances).weights()
    return pd.DataFrame({"truth": null.weights()["weight"]} | columns)


def _spread(draws: list[rrm.Array]) -> rrm.Array | float:
    return np.std(draws, axis=0, ddof=1) if draws else np.nan
