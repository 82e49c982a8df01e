"""Saved and fitted models on the classic contrasts, beside prospect theory and expected value."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.effects.matching import Overlap, overlap
from rrm_evaluators.effects.observed import Observed, observed_sizes
from rrm_evaluators.effects.variations import varied_contrasts
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.classic_effects import Contrasts, classic_contrasts
from rrm_evaluators.shared.summaries import label, quickest_first

SIDE_BIAS = "side bias"


@dataclasses.dataclass(frozen=True, eq=False)
class Scored:
    """One model's `rates` of the riskier lottery, and its `sizes` on the classic and the `varied` contrasts.

    A rule model has `contributions`, contrasts × rules, whose rows sum to the sizes. It also counts the
    scored contrasts that lie `outside` the training range of its features.
    """

    name: str
    label: str
    rates: rrm.Array
    sizes: pd.Series
    varied: pd.Series
    overlap: Overlap
    contributions: pd.DataFrame | None = None
    outside: int = 0
    simulated: bool = False
    converged: bool = True


@dataclasses.dataclass(frozen=True, eq=False)
class EffectScores:
    """`classic` and `varied` are the contrasts as the `models` saw them, scaled to any `largest_payoff`.

    `unused_data` names the run's data if no model was fitted to it.
    """

    classic: Contrasts
    varied: Contrasts
    observed: Observed
    models: tuple[Scored, ...]
    largest_payoff: float | None
    unused_data: str | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Effects(Analysis[EffectScores]):
    """Score a saved model, and each model fitted to the data, on the classic effects.

    Beside them stand `cpt_range`, fitted to the effects' own sources, and a chooser of the higher mean.
    `model_path` and `payoff_unit` are as for `predict`. With `largest_payoff`, each contrast is scaled so
    that its largest payoff has that size, for models that depend on the unit of money.
    """

    name: str = "effects"
    model_path: str | None = None
    payoff_unit: float | None = None
    largest_payoff: float | None = None
    takes_studies = True

    def __post_init__(self) -> None:
        for key in ("payoff_unit", "largest_payoff"):
            value = getattr(self, key)
            self.require(value is None or 0 < value < np.inf, key, "a positive number")

    def compute(self, study: rrm.Study) -> EffectScores:
        if self.model_path is None and not study.models:
            raise rrm.ConfigError("Say which model with model_path=FILE, or fit some with models=[...].")
        if self.model_path is None and self.payoff_unit is not None:
            raise rrm.ConfigError(
                "payoff_unit is for the saved model, and there is none. A model that is fitted here takes "
                "model.NAME.payoff_unit."
            )
        test = _Test(
            classic=Contrasts.of(classic_contrasts(), self.largest_payoff),
            varied=Contrasts.of(varied_contrasts(), self.largest_payoff),
        )
        models = [test.fitted(study, model) for model in quickest_first(study)] if study.models else []
        if self.model_path is not None:
            models.insert(0, self._saved(self.model_path, test, study.data, models))
        observed = observed_sizes(study, Contrasts.of(classic_contrasts()))
        if observed.sources:
            name = _unused("prospect_theory", "_baseline", models)
            theory = dataclasses.replace(
                rrm.component("model", "cpt_range"), name=name, label="Prospect theory"
            )
            models.append(test.fitted(study.about(rrm.ChoiceData.from_studies(observed.sources)), theory))
        models.append(test.expected_value(_unused("expected_value", "_baseline", models)))
        used = {name for model in models for name in model.overlap.training}
        return EffectScores(
            classic=test.classic,
            varied=test.varied,
            observed=observed,
            models=tuple(models),
            largest_payoff=self.largest_payoff,
            unused_data=study.data.name if used.isdisjoint(_studies_of(study.data)) else None,
        )

    def _saved(self, path: str, test: "_Test", data: rrm.ChoiceData, others: list[Scored]) -> Scored:
        fit = rrm.load_model(path)
        if self.payoff_unit is not None:
            fit = fit.in_units(self.payoff_unit)
        name = _unused(fit.model.name if Path(path).expanduser().is_file() else path, "_saved", others)
        seen = overlap(test.classic, list(fit.studies.index) or [fit.training_data], _studies_of(data))
        return dataclasses.replace(test.scored(fit, name, seen), simulated=fit.simulated)


@dataclasses.dataclass(frozen=True, eq=False)
class _Test:
    """The contrasts that every model meets."""

    classic: Contrasts
    varied: Contrasts

    def fitted(self, study: rrm.Study, model: rrm.Model) -> Scored:
        """The model, fitted to all of the study's data."""
        fit = study.fit_rule_model(model) if isinstance(model, rrm.RandomRuleModel) else study.fit_all(model)
        studies = _studies_of(study.data)
        scored = self.scored(fit, model.name, overlap(self.classic, list(studies), studies))
        return dataclasses.replace(scored, label=label(model), simulated=study.data.simulated)

    def scored(self, fit: rrm.Fit | rrm.FittedRuleModel, name: str, seen: Overlap) -> Scored:
        try:
            rates, varied_rates = self.classic.predicted_rates(fit), self.varied.predicted_rates(fit)
        except rrm.DataError as error:
            raise rrm.DataError(
                f"{name} cannot predict the classic menus, which are pairs of lotteries with no attributes "
                f"or covariates. {error}"
            ) from error
        scored = Scored(
            name=name,
            label=name,
            rates=rates,
            sizes=self.classic.sizes(rates),
            varied=self.varied.sizes(varied_rates),
            overlap=seen,
            converged=fit.converged is not False,
        )
        if isinstance(fit, rrm.Fit):
            return scored
        return dataclasses.replace(
            scored,
            contributions=_contributions(fit, self.classic),
            outside=int(self.classic.outside(fit)[self.classic.table["scored"]].sum()),
        )

    def expected_value(self, name: str) -> Scored:
        """Always the higher mean, and an even split where the means are equal."""

        def rates(contrasts: Contrasts) -> rrm.Array:
            verdicts = rrm.verdicts(contrasts.menus, "Mean")["Mean"].to_numpy()
            return np.where(verdicts < 0, 0.5, verdicts)

        return Scored(
            name=name,
            label="Higher expected value",
            rates=rates(self.classic),
            sizes=self.classic.sizes(rates(self.classic)),
            varied=self.varied.sizes(rates(self.varied)),
            overlap=overlap(self.classic, (), {}),
        )


def _studies_of(data: rrm.ChoiceData) -> dict[str, rrm.ChoiceData]:
    return dict(data.studies.members) if data.studies else {data.name: data}


def _unused(name: str, suffix: str, others: list[Scored]) -> str:
    while any(name == other.name for other in others):
        name += suffix
    return name


def _contributions(fit: rrm.FittedRuleModel, contrasts: Contrasts) -> pd.DataFrame:
    """A rule moves a menu's rate from one half by half of its share, toward the lottery that it picks."""
    pulls = []
    for menus, riskier in zip(contrasts.in_both_orders, (1, 0), strict=True):
        verdicts = fit.verdicts(menus)
        direction = (verdicts == riskier).astype(float) - (verdicts == 1 - riskier).astype(float)
        pulls.append(fit.responsibilities(menus) * direction / 2)
    mean_pull = (pulls[0] + pulls[1]) / 2
    parts = mean_pull.apply(lambda pull: contrasts.sizes(0.5 + pull.to_numpy()))
    # A sampled model's shares leave out the choices that a side bias decides, which dilute the rest.
    rest = contrasts.sizes(contrasts.predicted_rates(fit)) - parts.sum(axis=1)
    return parts.assign(**{SIDE_BIAS: rest}) if rest.abs().max() > 1e-9 else parts
