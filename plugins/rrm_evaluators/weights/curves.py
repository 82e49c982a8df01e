"""The curves of an additive gate."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.summaries import named_model

_POINTS = 41
_FEATURES_A_FIGURE = 8


@dataclasses.dataclass(frozen=True, kw_only=True)
class Curves(rrm.Evaluator):
    """How each rule's score moves with each feature, under the linear or spline gate of `model`."""

    name: str = "curves"
    model: str | None = None

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        model = study.rule_model if self.model is None else named_model(study, self.model)
        if not isinstance(model, rrm.RandomRuleModel) or not isinstance(
            model.resolved().gate, rrm.LinearGate
        ):
            raise rrm.ConfigError(
                f"Curves need a rule model with a linear or spline gate, which '{model.name}' is not."
            )
        fit = study.fit_rule_model(model)
        values = fit.features(study.data)
        values = values[study.data.menus.available] if values.shape[1] > 1 else values[:, 0]
        middle = np.median(values, axis=0)
        grids = {}
        for column, feature in enumerate(fit.feature_names):
            grids[feature] = np.tile(middle, (_POINTS, 1))
            low, high = np.quantile(values[:, column], [0.02, 0.98])
            grids[feature][:, column] = np.linspace(low, high, _POINTS)

        def shifts(each: rrm.FittedRuleModel) -> rrm.Array:
            """Features × points × rules."""
            points = np.concatenate([middle[None], *grids.values()])
            scores = each.scores(points).to_numpy()
            return np.asarray((scores[1:] - scores[0]).reshape(len(grids), _POINTS, -1))

        curves = shifts(fit)
        band = np.quantile(
            [shifts(study.as_rule_model(each)) for each in study.cross_validate(model).fits],
            [0.025, 0.975],
            axis=0,
        )
        rules, features = list(fit.scores(middle[None]).columns), list(grids)
        across = np.array([grid[:, column] for column, grid in enumerate(grids.values())])
        result = rrm.Result("The gate's curves", text=[fit.describe()])
        for page, start in enumerate(range(0, len(features), _FEATURES_A_FIGURE), start=1):
            part = slice(start, start + _FEATURES_A_FIGURE)
            caption = (
                "A rule's score as one feature leaves its median and the others stay at theirs. "
                "Bands hold 95% of the splits' fits."
            )
            figure = _plot(rules, features[part], across[part], curves[part], band[:, part])
            result.figures.append(rrm.Figure(f"curves_{page}", caption, figure))
        frame = pd.DataFrame(curves.reshape(-1, len(rules)), columns=rules)
        frame.insert(0, "Value", across.ravel())
        frame.insert(0, "Feature", np.repeat(features, _POINTS))
        result.tables.append(
            rrm.Table("curves", "The points of the curves", frame, {"*": ".2f", "Value": ".3g"})
        )
        return result


def _plot(
    rules: list[str], features: list[str], across: rrm.Array, curves: rrm.Array, band: rrm.Array
) -> Any:
    """One axes a feature, with the rules stacked in it: hundreds of axes would take minutes to draw."""
    figure, panels = plots.panels(len(features), len(features), (1.35, 1 + 0.5 * len(rules)), sharey=True)
    step = max(1.0, float(np.ceil(2 * np.quantile(np.abs(curves), 0.995))))
    levels = -step * np.arange(len(rules))
    for column, axes in enumerate(panels):
        for row, rule in enumerate(rules):
            colour = plots.rule_colour(rule)
            axes.plot(across[column], levels[row] + curves[column, :, row], color=colour, linewidth=1.3)
            axes.fill_between(
                across[column],
                *(levels[row] + band[:, column, :, row]),
                color=colour,
                alpha=0.25,
                linewidth=0,
            )
        axes.set_xlabel(plots.literal(features[column]).replace("_", "\n", 1).replace("_", " "), fontsize=9)
        axes.set_yticks(levels, rules)
        axes.locator_params(axis="x", nbins=3)
    figure.supylabel(f"Change in score (grid lines are {step:g} apart)", fontsize=10)
    return figure
