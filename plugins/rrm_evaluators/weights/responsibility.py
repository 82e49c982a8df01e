"""How much of the predicted choice each rule is responsible for."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.shared import cells, published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.scoring import resamples
from rrm_evaluators.shared.summaries import different_menus
from rrm_evaluators.weights.side_bias import SideBias, side_bias


@dataclasses.dataclass(frozen=True, eq=False)
class Weights:
    """The rule model fitted on all menus.

    `weights` and `coefficients` are the fit's own, with diagnostics. `active` is the share of menus on which
    each rule speaks. `shown_menus` counts a menu once for each order of its options, and `free_rates` is how
    many numbers the choices give. The weights are `determined` only if there is one for each free weight.
    A single menu gives no coefficients.
    """

    fit: rrm.FittedRuleModel
    rules: tuple[rrm.Rule, ...]
    weights: pd.DataFrame
    active: pd.Series
    coefficients: pd.DataFrame | None
    redundant_terms: bool
    mse: float
    silent_menus: int
    different_menus: int
    shown_menus: int
    free_rates: int
    determined: bool
    too_few_to_resample: bool
    side_bias: SideBias | None
    is_paper: bool

    @property
    def hhi(self) -> float:
        """The sum of the squared weights."""
        return float((self.weights["weight"] ** 2).sum())


@dataclasses.dataclass(frozen=True)
class NoRuleModel:
    """None of the study's models has weights."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Responsibility(Analysis[Weights | NoRuleModel]):
    """Fit the rule model on all menus: mean responsibility weights, concentration and coefficients."""

    name: str = "responsibility"

    def compute(self, study: rrm.Study) -> Weights | NoRuleModel:
        if not any(isinstance(model, rrm.RandomRuleModel) for model in study.models):
            return NoRuleModel()
        data, fit = study.data, study.fit_rule_model(study.rule_model, resamples(study))
        weights, active = fit.weights(diagnostics=True), fit.verdicts(data) >= 0
        if not active.any(axis=None):
            raise rrm.DataError(
                "No rule of the library is active on any menu. Add rules, such as 'attention'."
            )
        free_rates = _free_rates(data, fit.model.specification.gate)
        has_coefficients = different_menus(data) > 1 and isinstance(
            fit.model.specification.gate, rrm.LinearGate
        )
        return Weights(
            fit=fit,
            rules=fit.model.library(data.menus.options),
            weights=weights,
            active=active.mean(),
            coefficients=fit.coefficients(diagnostics=True) if has_coefficients else None,
            redundant_terms=has_coefficients and _has_redundant_terms(fit, data.menus),
            mse=rrm.squared_errors(fit.predict(data), data.rates).mean(),
            silent_menus=int((~active.any(axis=1)).sum()),
            different_menus=different_menus(data),
            shown_menus=data.distinct_menus,
            free_rates=free_rates,
            determined=bool(free_rates >= active.any().sum() - 1),
            too_few_to_resample=resamples(study) < study.protocol.resamples,
            side_bias=side_bias(study, fit),
            is_paper=published.applies(study, fit.model),
        )


def _free_rates(data: rrm.ChoiceData, gate: rrm.Gate) -> int:
    """A menu's rates sum to one, and to a gate that ignores positions another order tells nothing new."""
    by_row = pd.Series(data.menus.available.sum(axis=1) - 1)
    same = (
        data.groups if gate.mirrored and not gate.position_bias else data.menus.identities(covariates=False)
    )
    return int(by_row.groupby(same).first().sum())


def _has_redundant_terms(fit: rrm.FittedRuleModel, menus: rrm.Menus) -> bool:
    terms = cells.with_constant(fit.terms(fit.features(menus[:20_000]))[:, 0])
    return bool(cells.rank(terms) < terms.shape[1])
