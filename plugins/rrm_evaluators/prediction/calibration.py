"""Where a fit goes right and wrong, menu by menu."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.summaries import descriptions, letter
from rrm_evaluators.transfer.predict import menu_columns, probability_columns

_MOST_POINTS = 3000


@dataclasses.dataclass(frozen=True, kw_only=True)
class Calibration(rrm.Evaluator):
    """The rule model's held-out predictions against the observed rates, and the worst-predicted menus."""

    name: str = "calibration"
    worst: int = 10

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, data = rrm.Result("Calibration and residuals"), study.data
        total, times = np.zeros(data.rates.shape), np.zeros(len(data))
        for fit, split in zip(study.cross_validate(study.rule_model).fits, study.splits, strict=True):
            total[split.test] += fit.predictions
            times[split.test] += 1
        held_out = total / np.where(times > 0, times, np.nan)[:, None]
        # With two options the second says nothing new.
        shown = (
            data.menus.available
            & (times > 0)[:, None]
            & ((np.arange(data.menus.options) == 0) | (data.menus.options > 2))
        )
        points = pd.DataFrame({"Predicted": held_out[shown], "Observed": data.rates[shown]})
        bins = points.groupby(np.ceil(points["Predicted"].rank(pct=True) * min(10, max(1, len(points) // 5))))
        frame = bins.mean().assign(SE=bins["Observed"].sem(), Points=bins.size())
        gap = np.average((frame["Predicted"] - frame["Observed"]).abs(), weights=frame["Points"])
        result.metrics["calibration/mean_gap"] = gap
        result.text.append(
            "In groups of like prediction, held-out predictions miss the "
            f"observed rate by {gap:.3f} on average."
        )
        result.tables.append(
            rrm.Table(
                "calibration", "Held-out predictions and observed rates, in groups", frame, {"*": ".3f"}
            )
        )
        result.figures.append(
            rrm.Figure("calibration", "Calibration. Groups are shown ± 1.96 SE.", _plot(points, frame))
        )

        errors = np.nan_to_num(rrm.squared_errors(held_out, data.rates), nan=-1)
        rows = np.argsort(-errors, kind="stable")[: min(self.worst, int((times > 0).sum()))]
        option = np.abs(held_out - data.rates)[rows].round(12).argmax(axis=1)
        worst = {"Menu": rows, "Options": descriptions(data.menus, rows), "Count": data.counts[rows]}
        worst |= {
            "Option": list(map(letter, option)),
            "Observed": data.rates[rows, option],
            "Predicted": held_out[rows, option],
        }
        formats = {"*": ".2f", "Count": ".0f"}
        result.tables.append(
            rrm.Table("worst_menus", "The menus predicted worst when held out", pd.DataFrame(worst), formats)
        )

        fitted = study.fit_rule_model(study.rule_model, study.protocol.resamples)
        columns = menu_columns(data) | {"count": data.counts} | probability_columns(fitted, data.menus)
        for name, values in (("observed", data.rates), ("held_out", held_out)):
            columns |= {f"{name}_{letter(k)}": values[:, k] for k in range(data.menus.options)}
        note = (
            "p is the fit on all menus, with 95% intervals for the probability, not for a new sample's rate."
        )
        result.tables.append(
            rrm.Table("fitted_menus", "Every menu", pd.DataFrame(columns), {"*": ".3f", "count": ".0f"}, note)
        )
        return result


def _plot(points: pd.DataFrame, groups: pd.DataFrame) -> Any:
    figure, (axes,) = plots.panels(size=(4.6, 4.4))
    some = points.sample(min(len(points), _MOST_POINTS), random_state=0)
    axes.plot([0, 1], [0, 1], "--", color="0.4", linewidth=1)
    axes.plot(some["Predicted"], some["Observed"], ".", color="0.6", alpha=0.4, markersize=4, label="Menus")
    reach = 1.96 * groups["SE"].fillna(0)
    axes.errorbar(
        groups["Predicted"],
        groups["Observed"],
        reach,
        fmt="o",
        color=plots.SERIES[0],
        capsize=2,
        label="Groups",
    )
    axes.set(xlabel="Held-out predicted probability", ylabel="Observed choice rate", aspect="equal")
    axes.legend(frameon=False, loc="upper left")
    return figure
