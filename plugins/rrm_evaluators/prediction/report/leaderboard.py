"""The models beyond the paper beside the best published figures."""

import pandas as pd

import rrm
from rrm_evaluators.prediction.leaderboard import Standing, Standings
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import over_splits

_BEAST_GB = 0.00843


@present.register
def standings(found: Standings) -> rrm.Result:
    frame = _frame(found)
    figure = plots.error_plot(frame, floor=found.noise_floor)
    return rrm.Result(
        "Beyond the paper",
        metrics=_metrics(found),
        tables=[_table(found, frame), *_weights(found)],
        figures=[rrm.Figure("leaderboard", f"Test error on the splits. {plots.SPLIT_BARS}", figure)],
        text=[*(_work_of_the_gate(each) for each in found.models if each.only_attention), *_caveats(found)],
        first=True,
    )


def _metrics(found: Standings) -> dict[str, float]:
    metrics: dict[str, float] = {}
    for each in found.models:
        name, aside = each.model.name, over_splits(each.on_fifth)
        metrics |= {f"set_aside/{name}/mse": aside["mean"], f"set_aside/{name}/se": aside["se"]}
        metrics |= {} if each.weights is None else {f"attention/{name}/share": each.attention}
    return metrics


def _work_of_the_gate(each: Standing) -> str:
    return (
        f'"{each.model.label}" has only the attention rules, and scores {each.on_splits.mse.mean():.5f}: its '
        "gate alone decides between the options. Under that gate, only what a model gains beyond this is due "
        "to its rules."
    )


def _caveats(found: Standings) -> list[str]:
    lines = [
        "No column is a clean hold-out for the models beyond the paper. The last search left out the fifth, "
        "but the mirror gate and several candidates came from a trial that saw all of choices13k and CPC18.",
        "BEAST-GB is boosted trees under its authors' own cross-validation, not on these splits.",
    ]
    return lines if found.is_paper else []


def _frame(found: Standings) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for each in found.models:
        error, aside = each.on_splits.summary, over_splits(each.on_fifth)
        rows.append(
            (each.model.label, error["mean"], error["low"], error["high"], aside["mean"], aside["se"])
        )
    if found.is_paper:
        rows += [
            ("Published: rule gating", published.figures()["cv/rule_gating/mse"].value),
            ("Published: MOT", published.figures()["cv/mot/mse"].value),
            ("Published: BEAST-GB", _BEAST_GB),
        ]
    columns = ["Model", "Test MSE", "Low", "High", "Set-aside MSE", "SE"]
    return pd.DataFrame(rows, columns=columns).sort_values("Test MSE")


def _table(found: Standings, frame: pd.DataFrame) -> rrm.Table:
    if found.noise_floor is not None:
        floors = {"Test MSE": found.noise_floor, "Set-aside MSE": found.noise_floor_on_fifth}
        frame = pd.concat([pd.DataFrame([{"Model": "Noise floor"} | floors]), frame])[frame.columns]
    note = (
        f"The set-aside column is one more split: it fits on {len(found.rest):,} menus and scores the "
        f"other {len(found.fifth):,}. Its SE is over menus."
    )
    caption = "Test error on the splits and on a fixed fifth of the menus"
    return rrm.Table("leaderboard", caption, frame, {"*": ".5f"}, note, headline=True)


def _weights(found: Standings) -> list[rrm.Table]:
    columns = {
        each.model.label: pd.concat([pd.Series({"All attention rules": each.attention}), each.weights])
        for each in found.models
        if each.weights is not None
    }
    if not columns:
        return []
    frame = pd.concat(columns, axis=1).rename_axis("Rule").reset_index()
    caption = "Responsibility weights by model"
    return [rrm.Table("weights_by_model", caption, frame, {"*": ".3f"}, headline=True)]
