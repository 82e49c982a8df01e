"""The curves of an additive gate."""

import dataclasses

import numpy as np

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.summaries import named_model

_POINTS = 41


@dataclasses.dataclass(frozen=True, eq=False)
class GateCurves:
    """The change in each rule's score as one feature leaves its median.

    `values` is features × points, and `shifts` is features × points × rules. `band` has two of the latter,
    which hold 95% of the splits' fits between them.
    """

    fit: rrm.FittedRuleModel
    rules: tuple[str, ...]
    values: rrm.Array
    shifts: rrm.Array
    band: rrm.Array


@dataclasses.dataclass(frozen=True, kw_only=True)
class Curves(Analysis[GateCurves]):
    """How each rule's score moves with each feature, under the linear or spline gate of `model`."""

    name: str = "curves"
    model: str | None = None

    def compute(self, study: rrm.Study) -> GateCurves:
        model = study.rule_model if self.model is None else named_model(study, self.model)
        if not isinstance(model, rrm.RandomRuleModel) or not isinstance(
            model.resolved().gate, rrm.LinearGate
        ):
            raise rrm.ConfigError(
                f"Curves need a rule model with a linear or spline gate, which '{model.name}' is not."
            )
        fit = study.fit_rule_model(model)
        features = fit.features(study.data)
        features = features[study.data.menus.available] if features.shape[1] > 1 else features[:, 0]
        middle = np.median(features, axis=0)
        low, high = np.quantile(features, [0.02, 0.98], axis=0)
        values = np.linspace(low, high, _POINTS).T
        by_split = [_shifts(study.as_rule_model(f), middle, values) for f in study.cross_validate(model).fits]
        return GateCurves(
            fit=fit,
            rules=tuple(fit.scores(middle[None]).columns),
            values=values,
            shifts=_shifts(fit, middle, values),
            band=np.quantile(by_split, [0.025, 0.975], axis=0),
        )


def _shifts(fit: rrm.FittedRuleModel, middle: rrm.Array, values: rrm.Array) -> rrm.Array:
    grids = np.where(np.eye(len(middle), dtype=bool)[:, None], values[:, :, None], middle)
    scores = fit.scores(np.concatenate([middle[None], *grids])).to_numpy()
    return np.asarray((scores[1:] - scores[0]).reshape(*values.shape, -1))
