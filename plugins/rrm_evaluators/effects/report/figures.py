"""Observed against predicted sizes, and the rules behind each effect."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rrm_evaluators.effects.scores import EffectScores
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.classic_effects import THRESHOLD

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def sizes_figure(found: EffectScores) -> "Figure":
    """A panel a model and a point a contrast, with a marker for each source."""
    table, observed = found.classic.table, found.observed.size
    figure, panels = plots.panels(len(found.models), 3, (3.2, 3.9), sharex=True, sharey=True)
    for axes, model in zip(panels, found.models, strict=True):
        axes.axhspan(-THRESHOLD, THRESHOLD, color="0.88", linewidth=0)
        axes.axline((0, 0), slope=1, color="0.4", linestyle="--", linewidth=1)
        for index, source in enumerate(table["source"].unique()):
            rows = table["scored"] & (table["source"] == source) & observed.notna()
            if rows.any():
                style = plots.series_style(index) | {"linestyle": "", "label": source}
                axes.plot(observed[rows], model.sizes[rows], markersize=5, alpha=0.8, **style)
        shown = (model.sizes[table["scored"]] > THRESHOLD).sum()
        axes.set_title(f"{plots.literal(model.label)}\nshows {shown} of {table['scored'].sum()}", fontsize=10)
        axes.set(xlabel="Observed size", xlim=(0, 0.85))
    panels[0].set_ylabel("Predicted size")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def rules_figure(by_effect: pd.DataFrame) -> "Figure":
    """A cell for each effect and rule, with the rule's contribution in hundredths."""
    effects, rules = by_effect.shape
    figure, (axes,) = plots.panels(size=(3.2 + 0.4 * rules, 1.4 + 0.26 * effects))
    limit = max(float(by_effect.abs().to_numpy().max()), THRESHOLD)
    axes.imshow(by_effect, cmap="RdBu", vmin=-limit, vmax=limit, aspect="auto")
    for (row, column), value in np.ndenumerate(by_effect.to_numpy()):
        if hundredths := round(100 * value):
            colour = "white" if abs(value) > 0.6 * limit else "black"
            axes.text(column, row, f"{hundredths:+d}", ha="center", va="center", fontsize=8, color=colour)
    axes.set_xticks(range(rules), list(by_effect.columns), rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(effects), list(by_effect.index))
    axes.grid(visible=False)
    return figure
