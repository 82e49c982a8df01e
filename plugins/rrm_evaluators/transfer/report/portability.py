"""The scores of frozen models."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.transfer.portability import Transfers


@present.register
def transfers(found: Transfers) -> rrm.Result:
    frame = _frame(found)
    caption = f"Frozen models on {found.target.name}"
    if found.target.simulated:
        caption += " (SIMULATED)"
    note = "SE is over the target's menus. The weighted MSE, Brier score and log-loss count every trial."
    error, reach = frame["Menu MSE"], 1.96 * frame["SE"]
    figure = plots.dot_plot(
        list(frame["Model"]),
        (error, (error - reach).clip(lower=0), error + reach),
        "Menu-level mean squared error",
        published=frame.get("Published MSE"),
    )
    return rrm.Result(
        "Portability",
        metrics=_metrics(found),
        tables=[rrm.Table("portability", caption, frame, {"*": ".4f"}, note, headline=True)],
        figures=[rrm.Figure("portability", f"{caption}. Bars are ± 1.96 SE over its menus.", figure)],
        text=[f"Fitted on {found.source!r}, frozen, and scored on {found.target!r}."],
    )


def _metrics(found: Transfers) -> dict[str, float]:
    target = found.target
    return {
        "portability/data/menus": len(target),
        "portability/data/trials": target.counts.sum() if target.counts_are_trials else target.total_trials,
        "portability/data/subjects": target.subjects,
    } | {
        f"portability/{name}/{part}": value
        for name, scores in found.scores.items()
        for part, value in dataclasses.asdict(scores).items()
    }


def _frame(found: Transfers) -> pd.DataFrame:
    rows = [(model.label, *dataclasses.astuple(found.scores[model.name])) for model in found.models]
    frame = pd.DataFrame(rows, columns=["Model", "Menu MSE", "SE", "Weighted MSE", "Brier", "Log-loss"])
    theirs = published.figures()["portability/data/menus"].value
    is_paper = found.target.name == "cpc18" and len(found.target) == theirs
    shown = [is_paper and model.is_paper for model in found.models]
    for part, heading in (("mse", "MSE"), ("brier", "Brier"), ("log_loss", "log-loss")):
        keys = (f"portability/{model.name}/{part}" for model in found.models)
        frame = published.beside(frame, keys, shown, f"Published {heading}")
    return frame.sort_values("Menu MSE")
