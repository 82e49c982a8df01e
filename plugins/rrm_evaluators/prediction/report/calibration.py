"""Calibration, the worst-predicted menus, and every menu's fit."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.prediction.calibration import Residuals
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import STRETCHED, menu_columns, probability_columns
from rrm_evaluators.shared.summaries import descriptions, letter

_MOST_POINTS = 3000


@present.register
def residuals(found: Residuals) -> rrm.Result:
    groups = found.groups.set_axis(["Predicted", "Observed", "SE", "Points"], axis=1)
    caption = "Held-out predictions and observed rates, in groups"
    return rrm.Result(
        "Calibration and residuals",
        metrics={"calibration/mean_gap": found.mean_gap},
        tables=[rrm.Table("calibration", caption, groups, {"*": ".3f"}), _worst(found), _every_menu(found)],
        figures=[_figure(found)],
        text=[
            "When menus are grouped by their held-out prediction, a group's mean prediction differs from "
            f"its observed rate by {found.mean_gap:.3f} on average."
        ],
    )


def _worst(found: Residuals) -> rrm.Table:
    data, rows = found.data, found.worst
    option = np.abs(found.held_out - data.rates)[rows].round(12).argmax(axis=1)
    columns = {
        "Menu": rows,
        "Options": descriptions(data.menus, rows),
        "Count": data.counts[rows],
        "Option": list(map(letter, option)),
        "Observed": data.rates[rows, option],
        "Predicted": found.held_out[rows, option],
    }
    caption = "The menus predicted worst when held out"
    return rrm.Table("worst_menus", caption, pd.DataFrame(columns), {"*": ".2f", "Count": ".0f"})


def _every_menu(found: Residuals) -> rrm.Table:
    data = found.data
    columns = menu_columns(data.menus) | {"count": data.counts} | probability_columns(found.fitted)
    for name, values in (("observed", data.rates), ("held_out", found.held_out)):
        columns |= {f"{name}_{letter(k)}": values[:, k] for k in range(data.menus.options)}
    note = "p is the choice probability from the fit to all menus."
    if found.fitted.se is not None:
        note += f" Its 95% intervals are for the probability, not for a new sample's rate. {STRETCHED}"
    return rrm.Table("fitted_menus", "Every menu", pd.DataFrame(columns), {"*": ".3f", "count": ".0f"}, note)


def _figure(found: Residuals) -> rrm.Figure:
    figure, (axes,) = plots.panels(size=(4.6, 4.4))
    some = found.points.sample(min(len(found.points), _MOST_POINTS), random_state=0)
    axes.plot([0, 1], [0, 1], "--", color="0.4", linewidth=1)
    axes.plot(some["predicted"], some["observed"], ".", color="0.6", alpha=0.4, markersize=4, label="Menus")
    predicted, observed = found.groups["predicted"], found.groups["observed"]
    reach = np.minimum(1.96 * found.groups["se"].fillna(0).to_numpy(), [observed, 1 - observed])
    axes.errorbar(predicted, observed, reach, fmt="o", color=plots.SERIES[0], capsize=2, label="Groups")
    axes.set(xlabel="Held-out predicted probability", ylabel="Observed choice rate", aspect="equal")
    axes.legend(frameon=False, loc="upper left")
    return rrm.Figure("calibration", "Calibration. Groups are shown ± 1.96 SE.", figure)
