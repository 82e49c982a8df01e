"""Completeness against restrictiveness."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.prediction.frontier import Position, Positions
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import over_splits


@present.register
def positions(found: Positions) -> rrm.Result:
    result = rrm.Result("Completeness and restrictiveness", tables=[_table(found)], figures=[_figure(found)])
    for each in found.models:
        name, ratio = each.model.name, over_splits(each.restrictiveness)
        result.series[f"restrictiveness/{name}/ratio"] = each.restrictiveness.tolist()
        result.metrics |= {
            f"completeness/{name}/score": each.completeness,
            f"completeness/{name}/against_noise_floor": each.against_noise_floor,
            f"restrictiveness/{name}/ratio": ratio["mean"],
            f"restrictiveness/{name}/se": ratio["se"],
        }
    if found.gap <= 0:
        result.warnings.append(
            f"{found.benchmark.label} does not beat {found.baseline.label}, "
            "so completeness against it is undefined."
        )
    return result


def _row(each: Position) -> dict[str, object]:
    ratio = over_splits(each.restrictiveness)
    return {
        "Model": each.model.label,
        "Completeness": each.completeness,
        "SE of completeness": each.completeness_se,
        "Against noise floor": each.against_noise_floor,
        "Restrictiveness": ratio["mean"],
        "SE": ratio["se"],
    }


def _table(found: Positions) -> rrm.Table:
    frame, models = pd.DataFrame(map(_row, found.models)), [each.model for each in found.models]
    for topic, part in (("completeness", "score"), ("restrictiveness", "ratio")):
        keys = (f"{topic}/{model.name}/{part}" for model in models)
        frame = published.beside(frame, keys, [model.is_paper for model in models], f"Published {topic}")
    note = (
        f"Completeness is the share of the gap from {found.baseline.label} to {found.benchmark.label}, "
        "or to the noise floor, that a model closes. Restrictiveness is its training MSE on permuted rates "
        f"over a constant's: {len(found.models[0].restrictiveness)} splits × {found.permutations} "
        "permutations, trained as on the real rates."
    )
    if any(each.chooses_its_ridge for each in found.models):
        note += (
            " A ridge chosen by cross-validation is chosen anew, which makes a model look more restrictive."
        )
    return rrm.Table("frontier", "Completeness and restrictiveness", frame, {"*": ".3f"}, note, True)


def _figure(found: Positions) -> rrm.Figure:
    figure, (axes,) = plots.panels(size=(7.0, 4.0))
    for index, each in enumerate(found.models):
        ratio = over_splits(each.restrictiveness)
        bars = {"xerr": np.nan_to_num(1.96 * each.completeness_se), "yerr": np.nan_to_num(1.96 * ratio["se"])}
        style = {"linestyle": "", "markersize": 7, **plots.series_style(index)}
        axes.errorbar(each.completeness, ratio["mean"], **bars, label=each.model.label, **style)
    scale = f"{found.baseline.label} = 0, {found.benchmark.label} = 1"
    axes.set(xlabel=f"Completeness ({scale})", ylabel="Restrictiveness")
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return rrm.Figure("frontier", f"Up and to the right is better. {plots.SPLIT_BARS}", figure)
