"""Where a fit goes right and wrong, menu by menu."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.scoring import Probabilities, resamples


@dataclasses.dataclass(frozen=True, eq=False)
class Residuals:
    """Held-out predictions beside the observed rates.

    `held_out` is menus × options, NaN where no split tested the menu. `points` pairs each prediction with
    its rate, and `groups` averages points of like prediction. `worst` holds rows, the worst first.
    `fitted` is from the fit on all menus.
    """

    data: rrm.ChoiceData
    held_out: rrm.Array
    points: pd.DataFrame
    groups: pd.DataFrame
    mean_gap: float
    worst: rrm.Array
    fitted: Probabilities


@dataclasses.dataclass(frozen=True, kw_only=True)
class Calibration(Analysis[Residuals]):
    """The rule model's held-out predictions against the observed rates, and the worst-predicted menus."""

    name: str = "calibration"
    worst: int = 10

    def compute(self, study: rrm.Study) -> Residuals:
        data, held_out = study.data, _held_out(study)
        tested = np.isfinite(held_out[:, 0])
        # With two options the second says nothing new.
        informative = (np.arange(data.menus.options) == 0) | (data.menus.options > 2)
        shown = data.menus.available & tested[:, None] & informative
        points = pd.DataFrame({"predicted": held_out[shown], "observed": data.rates[shown]})
        bins = points.groupby(np.ceil(points["predicted"].rank(pct=True) * min(10, max(1, len(points) // 5))))
        groups = bins.mean().assign(se=bins["observed"].sem(), points=bins.size())
        errors = np.nan_to_num(rrm.squared_errors(held_out, data.rates), nan=-1)
        return Residuals(
            data=data,
            held_out=held_out,
            points=points,
            groups=groups,
            mean_gap=np.average((groups["predicted"] - groups["observed"]).abs(), weights=groups["points"]),
            worst=np.argsort(-errors, kind="stable")[: min(self.worst, int(tested.sum()))],
            fitted=Probabilities.of(study.fit_rule_model(study.rule_model, resamples(study)), data.menus),
        )


def _held_out(study: rrm.Study) -> rrm.Array:
    total, times = np.zeros(study.data.rates.shape), np.zeros(len(study.data))
    for fit, split in zip(study.cross_validate(study.rule_model).fits, study.splits, strict=True):
        total[split.test] += fit.predictions
        times[split.test] += 1
    return np.asarray(total / np.where(times > 0, times, np.nan)[:, None])
