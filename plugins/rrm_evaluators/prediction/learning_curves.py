"""Test error against the amount of training data."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.summaries import (
    label,
    over_splits,
    quickest_first,
    some_training_rows,
    training_menus,
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class LearningCurves(rrm.Evaluator):
    """Test MSE when a model sees only part of each split's training menus. `models` limits it to some."""

    name: str = "learning_curves"
    percents: tuple[int, ...] = (10, 25, 50, 75, 100)
    models: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.require(
            bool(self.percents) and all(0 < p <= 100 for p in self.percents), "percents", "from 1 to 100"
        )

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, data = rrm.Result("Learning curves"), study.data
        figure, (axes,) = plots.panels()
        models = [m for m in quickest_first(study) if m.name in self.models] or quickest_first(study)
        rows = []
        for index, model in enumerate(models):
            requests = [
                rrm.FitRequest(study.select(model), data, _part(data, split, percent), split.test, split.seed)
                for percent in self.percents
                for split in study.splits
            ]
            fits = zip(study.fit(requests, f"{model.name}, learning curve"), requests, strict=True)
            errors = [
                rrm.squared_errors(fit.predictions, data.rates[asked.test]).mean() for fit, asked in fits
            ]
            curve = pd.DataFrame(
                map(over_splits, np.reshape(errors, (len(self.percents), -1))), self.percents
            )
            axes.plot(curve.index, curve["mean"], label=label(model), **plots.series_style(index))
            axes.fill_between(
                curve.index,
                curve["low"],
                curve["high"],
                color=plots.series_style(index)["color"],
                alpha=0.2,
                linewidth=0,
            )
            for percent, point in curve.iterrows():
                result.metrics[f"learning_curve/{model.name}/mse_{percent}"] = point["mean"]
                rows.append((label(model), percent, point["mean"], point["se"]))
        axes.set(xlabel="Training menus used (%)", ylabel="Test mean squared error")
        axes.legend(frameon=False)
        frame = pd.DataFrame(rows, columns=["Model", "Training menus (%)", "Test MSE", "SE"])
        note = "Each model keeps the learning rate selected for the whole training set."
        result.tables.append(
            rrm.Table("learning_curves", "Test error by training size", frame, {"*": ".5f"}, note)
        )
        result.figures.append(
            rrm.Figure(
                "learning_curves", "Learning curves. Bands are the mean ± 1.96 SE over the splits.", figure
            )
        )
        return result


def _part(data: rrm.ChoiceData, split: rrm.Split, percent: int) -> rrm.Array:
    return some_training_rows(data, split, max(2, round(training_menus(data, split) * percent / 100)))
