"""Ablation and stability."""

import pandas as pd

import rrm
from rrm_evaluators.library.ablation import Ablations
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import DESCRIPTIVE, over_splits


@present.register
def ablations(found: Ablations) -> rrm.Result:
    order = list(found.delta_mse.mean().sort_values(ascending=False).index)
    delta, phi, sigma = (
        values[order].apply(lambda each: pd.Series(over_splits(each))).T
        for values in (found.delta_mse, found.index, found.concentration_impact)
    )
    parts = {
        "delta_mse": delta["mean"],
        "delta_se": delta["se"],
        "index": phi["mean"],
        "concentration_impact": sigma["mean"],
    }
    result = rrm.Result(
        "Ablation and stability",
        metrics={f"ablation/{rule}/{part}": values[rule] for rule in order for part, values in parts.items()},
        series={f"ablation/{rule}/delta_mse": found.delta_mse[rule].tolist() for rule in order},
        tables=[_table(delta, phi, sigma, found.is_paper), _stability_table(found)],
        figures=_figures(phi, sigma, found.is_paper),
        text=[
            "The model is refitted without each rule in turn. A large rise in test error means that the "
            "other rules cannot take that rule's place."
        ],
    )
    _add_stability(result, found)
    return result


def _table(delta: pd.DataFrame, phi: pd.DataFrame, sigma: pd.DataFrame, is_paper: bool) -> rrm.Table:
    errors = {"ΔMSE": delta["mean"], "SE": delta["se"], "Low": delta["low"], "High": delta["high"]}
    shares = {"Index φ": phi["mean"], "SE of φ": phi["se"], "Impact σ": sigma["mean"], "SE of σ": sigma["se"]}
    frame = pd.DataFrame(errors | shares).rename_axis("Rule").reset_index()
    keys = (f"ablation/{rule}/delta_mse" for rule in delta.index)
    frame = published.beside(frame, keys, is_paper, "Published ΔMSE")
    note = (
        "φ is the relative rise in test MSE and σ the relative change in "
        f"the effective number of rules. {DESCRIPTIVE}"
    )
    formats = {"*": ".5f"} | dict.fromkeys(shares, ".4f")
    return rrm.Table("ablation", "Refitting without each rule", frame, formats, note, headline=True)


def _figures(phi: pd.DataFrame, sigma: pd.DataFrame, is_paper: bool) -> list[rrm.Figure]:
    def figure(name: str, values: pd.DataFrame, axis: str, marks: pd.Series | None = None) -> rrm.Figure:
        points = (values["mean"], values["low"], values["high"])
        plot = plots.dot_plot(list(values.index), points, axis, rules=True, published=marks)
        return rrm.Figure(name, f"{axis} when the rule is removed. {plots.SPLIT_BARS}", plot)

    theirs = published.beside(phi, (f"ablation/{rule}/index" for rule in phi.index), is_paper).get(
        "Published"
    )
    return [
        figure("ablation_index", phi, "Ablation index φ: relative rise in test MSE", theirs),
        figure("concentration_impact", sigma, "Concentration impact σ: relative change in effective rules"),
    ]


def _stability_table(found: Ablations) -> rrm.Table:
    columns: dict[str, pd.Series] = {}
    for symbol, values in (("w", found.weights), ("φ", found.index)):
        columns |= {f"Mean {symbol}": values.mean(), f"SD {symbol}": values.std()}
        columns[f"CV {symbol}"] = values.std() / values.mean().abs()
    frame = pd.DataFrame(columns).sort_values("Mean w", ascending=False).rename_axis("Rule").reset_index()
    formats = {"*": ".4f", "CV w": ".2f", "CV φ": ".2f"}
    return rrm.Table("stability", "Weights w and ablation indices φ over the splits", frame, formats)


def _add_stability(result: rrm.Result, found: Ablations) -> None:
    agreements = (("w", "weight", found.weight_agreement), ("φ", "ablation", found.index_agreement))
    for symbol, key, between in agreements:
        if len(between):
            figures = {"": between.mean(), "_min": between.min(), "_max": between.max()}
            result.metrics |= {f"stability/{key}_spearman{end}": value for end, value in figures.items()}
            result.text.append(
                f"The rules' order by {symbol} has a Spearman correlation of {between.mean():.3f} between "
                f"two splits on average (from {between.min():.3f} to {between.max():.3f})."
            )
    result.metrics |= {f"stability/{rule}/weight": value for rule, value in found.weights.mean().items()}
