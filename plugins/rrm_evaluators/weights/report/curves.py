"""The curves of an additive gate, a page of features at a time."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.weights.curves import GateCurves

_FEATURES_A_FIGURE = 8


@present.register
def gate_curves(found: GateCurves) -> rrm.Result:
    features = found.fit.feature_names
    frame = pd.DataFrame(found.shifts.reshape(-1, len(found.rules)), columns=found.rules)
    frame.insert(0, "Value", found.values.ravel())
    frame.insert(0, "Feature", np.repeat(features, found.values.shape[1]))
    starts = range(0, len(features), _FEATURES_A_FIGURE)
    return rrm.Result(
        "The gate's curves",
        tables=[rrm.Table("curves", "The points of the curves", frame, {"*": ".2f", "Value": ".3g"})],
        figures=[_page(found, number, start) for number, start in enumerate(starts, start=1)],
        text=[found.fit.describe()],
    )


def _page(found: GateCurves, number: int, start: int) -> rrm.Figure:
    """One axes a feature, with the rules stacked in it: hundreds of axes would take minutes to draw."""
    part = slice(start, start + _FEATURES_A_FIGURE)
    rules, features = found.rules, found.fit.feature_names[part]
    across, curves, band = found.values[part], found.shifts[part], found.band[:, part]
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
    caption = (
        "A rule's score as one feature leaves its median and the others stay at theirs. "
        "Bands hold 95% of the splits' fits."
    )
    return rrm.Figure(f"curves_{number}", caption, figure)
