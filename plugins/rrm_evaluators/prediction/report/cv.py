"""Held-out error, and whether the rule model lost to a baseline."""

import pandas as pd

import rrm
from rrm_evaluators.prediction.cv import Comparison
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.held_out import Entrant, HeldOut
from rrm_evaluators.shared.summaries import DESCRIPTIVE, listed, over_splits

_COLUMNS = {
    "Test MSE": "mse",
    "SD": "mse_sd",
    "Low": "mse_low",
    "High": "mse_high",
    "Weighted MSE": "mse_weighted",
    "Rate": "learning_rate",
}


@present.register
def comparison(found: Comparison) -> rrm.Result:
    frame = _frame(found)
    note = f"Low and High are the mean ± 1.96 SE, and never below 0. {DESCRIPTIVE}"
    main = frame.dropna(axis="columns", how="all")
    figure = plots.error_plot(frame, frame.get("Published MSE"), found.noise_floor)
    return rrm.Result(
        "Held-out error",
        metrics=_metrics(found),
        series={
            f"cv/{name}/{part}": values.tolist()
            for name, error in found.errors.items()
            for part, values in (("mse", error.mse), ("mse_weighted", error.mse_weighted))
        },
        tables=[rrm.Table("cv", "Test error", main, {"*": ".5f", "Rate": "g"}, note, True), *_paired(found)],
        figures=[rrm.Figure("cv", f"Test error by model. {plots.SPLIT_BARS}", figure)],
        text=[_protocol_in_words(found)],
        warnings=_losses(found) + _cautions(found),
    )


def _figures(error: HeldOut) -> dict[str, float]:
    summary = error.summary
    return {
        "mse": summary["mean"],
        "mse_weighted": error.mse_weighted.mean(),
        "learning_rate": error.learning_rate,
    } | {f"mse_{part}": summary[part] for part in ("sd", "se", "low", "high")}


def _metrics(found: Comparison) -> dict[str, float]:
    metrics: dict[str, float] = {}
    for name, error in found.errors.items():
        figures = _figures(error)
        if name in found.leads:
            lead = over_splits(found.leads[name].by_split)
            figures |= {"paired_difference": lead["mean"], "paired_se": lead["se"]}
        metrics |= {f"cv/{name}/{part}": value for part, value in figures.items()}
    return metrics | ({} if found.noise_floor is None else {"data/noise_floor": found.noise_floor})


def _frame(found: Comparison) -> pd.DataFrame:
    rows = [(m.label, *map(_figures(found.errors[m.name]).get, _COLUMNS.values())) for m in found.models]
    frame = pd.DataFrame(rows, columns=["Model", *_COLUMNS])
    keys, shown = (f"cv/{m.name}/mse" for m in found.models), [m.is_paper for m in found.models]
    return published.beside(frame, keys, shown, "Published MSE").sort_values("Test MSE")


def _paired(found: Comparison) -> list[rrm.Table]:
    first, *others = found.models
    leads = [over_splits(found.leads[model.name].by_split) for model in others]
    rows = [(m.label, e["mean"], e["se"], e["low"], e["high"]) for m, e in zip(others, leads, strict=True)]
    frame = pd.DataFrame(rows, columns=["Model", "Difference", "SE", "Low", "High"])
    caption = f"Test MSE minus that of {first.label}, split by split; above 0 is worse"
    return [rrm.Table("cv_paired", caption, frame, {"*": ".5f"}, DESCRIPTIVE)] if rows else []


def _losses(found: Comparison) -> list[str]:
    """The weights describe the first rule model, so a reader must know when a baseline predicts better."""
    first, *others = found.models
    winners = [model for model in others if not model.is_rule_model and found.leads[model.name].mean < 0]
    if not first.is_rule_model or not winners:
        return []
    winners.sort(key=lambda model: found.leads[model.name].mean)

    def with_error(model: Entrant) -> str:
        return f"{model.label} ({found.errors[model.name].mse.mean():.5f})"

    clear = [m.label for m in winners if -found.leads[m.name].mean > found.leads[m.name].margin]
    sentences = [
        f"{with_error(first)} predicts held-out menus worse than {listed(map(with_error, winners))}.",
        f"The difference from {listed(clear)} is significant at the 5% level."
        if clear
        else "The difference is not significant on these splits.",
    ]
    if any(model.name == "constant" for model in winners):
        sentences.append("Weights from a model that loses to a constant should not be interpreted.")
    return [" ".join(sentences)]


def _cautions(found: Comparison) -> list[str]:
    lines = [
        f"{model.label} had not converged on {count} of {found.splits} splits."
        for model in found.models
        if (count := found.errors[model.name].unconverged)
    ]
    if found.protocol.select_on == "test":
        lines.append("Learning rates were selected on the test rows, so these errors are optimistic.")
    return lines


def _protocol_in_words(found: Comparison) -> str:
    if found.protocol.folds:
        return f"{found.splits}-fold cross-validation: each menu is predicted by a fit that did not see it."
    return (
        f"{found.splits} random splits, each holding out {found.protocol.test_fraction:.0%} of the menus. "
        f"A model's learning rate is the one with the lowest mean error on the {found.protocol.select_on} "
        "rows."
    )
