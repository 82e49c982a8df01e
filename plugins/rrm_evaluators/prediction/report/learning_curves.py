"""Learning curves."""

import pandas as pd

import rrm
from rrm_evaluators.prediction.learning_curves import ErrorsBySize
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.held_out import Entrant
from rrm_evaluators.shared.summaries import error_over_splits


@present.register
def errors_by_size(found: ErrorsBySize) -> rrm.Result:
    curves = {model: _curve(found.errors[model.name]) for model in found.models}
    points = [(m, percent, point) for m, curve in curves.items() for percent, point in curve.iterrows()]
    frame = pd.DataFrame(
        [(model.label, percent, point["mean"], point["se"]) for model, percent, point in points],
        columns=["Model", "Training menus (%)", "Test MSE", "SE"],
    )
    note = "Each model keeps the learning rate selected for the whole training set."
    return rrm.Result(
        "Learning curves",
        metrics={f"learning_curve/{m.name}/mse_{percent}": point["mean"] for m, percent, point in points},
        tables=[rrm.Table("learning_curves", "Test error by training size", frame, {"*": ".5f"}, note)],
        figures=[_figure(curves)],
    )


def _curve(errors: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(map(error_over_splits, errors.to_numpy()), errors.index)


def _figure(curves: dict[Entrant, pd.DataFrame]) -> rrm.Figure:
    figure, (axes,) = plots.panels()
    for index, (model, curve) in enumerate(curves.items()):
        style = plots.series_style(index)
        axes.plot(curve.index, curve["mean"], label=model.label, **style)
        axes.fill_between(
            curve.index, curve["low"], curve["high"], color=style["color"], alpha=0.2, linewidth=0
        )
    axes.set(xlabel="Training menus used (%)", ylabel="Test mean squared error")
    axes.legend(frameon=False)
    caption = "Learning curves. Bands are the mean ± 1.96 SE over the splits."
    return rrm.Figure("learning_curves", caption, figure)
