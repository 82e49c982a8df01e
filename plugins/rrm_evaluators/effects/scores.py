"""Saved and fitted models on the classic contrasts, beside a chooser of the higher expected value."""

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

EXPECTED_VALUE = "expected_value"
SIDE_BIAS = "side bias"


@dataclasses.dataclass(frozen=True, eq=False)
class Scored:
    """One model's `rates` of the riskier lottery, and its `sizes` on the classic and the `varied` contrasts.

    `training` names the studies that it was fitted to. A rule model has `contributions`, contrasts × rules,
    whose rows sum to the sizes, and counts the scored contrasts that lie `outside` its features' range.
    """

    name: str
    label: str
    rates: rrm.Array
    sizes: pd.Series
    varied: pd.Series
    training: tuple[str, ...]
    overlap: Overlap
    contributions: pd.DataFrame | None = None
    outside: int = 0
    simulated: bool = False
    converged: bool = True


@dataclasses.dataclass(frozen=True, eq=False)
class EffectScores:
    """`classic` and `varied` are the contrasts as the `models` saw them, scaled to any `largest_payoff`."""

    classic: Contrasts
    varied: Contrasts
    observed: Observed
    models: tuple[Scored, ...]
    largest_payoff: float | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Effects(Analysis[EffectScores]):
    """Score a saved model, and each model fitted to the data, on the classic effects.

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
        test = _Test(
            Contrasts.of(classic_contrasts(), self.largest_payoff),
            Contrasts.of(varied_contrasts(), self.largest_payoff),
            study.data,
        )
        fitted = [_fitted(study, test, model) for model in quickest_first(study)] if study.models else []
        taken = [each.name for each in fitted]
        saved = [self._saved(self.model_path, test, taken)] if self.model_path is not None else []
        taken += [each.name for each in saved]
        models = (*saved, *fitted, test.expected_value(_unused(EXPECTED_VALUE, "_rule", taken)))
        observed = observed_sizes(study, Contrasts.of(classic_contrasts()))
        return EffectScores(test.classic, test.varied, observed, models, self.largest_payoff)

    def _saved(self, path: str, test: "_Test", taken: list[str]) -> Scored:
        fit = rrm.load_model(path)
        if self.payoff_unit is not None:
            fit = fit.in_units(self.payoff_unit)
        name = _unused(fit.model.name if Path(path).expanduser().is_file() else path, "_saved", taken)
        training = tuple(fit.studies.index) or (fit.training_data,)
        return dataclasses.replace(test.scored(fit, name, name, training), simulated=fit.simulated)


@dataclasses.dataclass(frozen=True, eq=False)
class _Test:
    """The contrasts that every model meets, and the run's data."""

    classic: Contrasts
    varied: Contrasts
    data: rrm.ChoiceData

    @property
    def studies(self) -> dict[str, rrm.ChoiceData]:
        return dict(self.data.studies.members) if self.data.studies else {self.data.name: self.data}

    def scored(
        self, fit: rrm.Fit | rrm.FittedRuleModel, name: str, label: str, training: tuple[str, ...]
    ) -> Scored:
        try:
            rates, varied_rates = self.classic.predicted_rates(fit), self.varied.predicted_rates(fit)
        except (rrm.DataError, KeyError) as error:
            raise rrm.DataError(
                f"{name} cannot predict the classic menus, which are pairs of lotteries with no attributes "
                f"or covariates. {error}"
            ) from error
        scored = Scored(
            name=name,
            label=label,
            rates=rates,
            sizes=self.classic.sizes(rates),
            varied=self.varied.sizes(varied_rates),
            training=training,
            overlap=overlap(self.classic, training, self.studies),
            converged=fit.converged is not False,
        )
        if isinstance(fit, rrm.Fit):
            return scored
        features = fit.outside_range(self.classic.menus)[list(fit.feature_names)]
        outside = self.classic.summed(features.any(axis=1).to_numpy()) > 0
        return dataclasses.replace(
            scored,
            contributions=_contributions(fit, self.classic),
            outside=int(outside[self.classic.table["scored"]].sum()),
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
            training=(),
            overlap=overlap(self.classic, (), {}),
        )


def _fitted(study: rrm.Study, test: _Test, model: rrm.Model) -> Scored:
    fit = study.fit_rule_model(model) if isinstance(model, rrm.RandomRuleModel) else study.fit_all(model)
    scored = test.scored(fit, model.name, label(model), tuple(test.studies))
    return dataclasses.replace(scored, simulated=study.data.simulated)


def _unused(name: str, suffix: str, taken: list[str]) -> str:
    while name in taken:
        name += suffix
    return name


def _contributions(fit: rrm.FittedRuleModel, contrasts: Contrasts) -> pd.DataFrame:
    """A rule moves a menu's rate from one half by half of its share, toward the lottery that it recommends."""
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
