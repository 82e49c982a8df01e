"""The benchmarks' errors at the paper's scale and at ours."""

import pandas as pd

import rrm
from rrm_evaluators.replication.paper_scale import Benchmark, PaperScaleFindings
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import listed, over_splits

_DEPARTURE = (
    "The paper divides payoffs by the largest and leaves probabilities as they are. Our defaults depart from "
    "that: they multiply payoffs by 8, or by 16 and probabilities by 3 in Value-Based and Context-Dependent. "
    "Starting values and numbers of steps were chosen at our scale, and are the same here at both. "
    "The scale changes how fast a network learns and not what it can express, so longer training "
    "may close a gap."
)


@present.register
def paper_scale(found: PaperScaleFindings) -> rrm.Result:
    result = rrm.Result("The benchmarks at the paper's input scale")
    if not found.benchmarks:
        result.text.append("None of the models has an input scale to set.")
        return result
    result.text.append(_DEPARTURE)
    for each in found.benchmarks:
        error = over_splits(each.paper.mse)
        figures = {"mse": error["mean"], "mse_se": error["se"], "learning_rate": each.paper.learning_rate}
        figures["transfer_mse"] = each.paper.transfer_mse
        result.metrics |= {f"paper_scale/{each.name}/{name}": value for name, value in figures.items()}
        result.series[f"paper_scale/{each.name}/mse"] = each.paper.mse.tolist()
    result.tables.append(_table(found))
    if capped := [b.label for b in found.benchmarks if b.paper.learning_rate == max(found.learning_rates)]:
        result.warnings.append(
            f"{listed(capped)} took the largest rate on offer. Extend evaluator.paper_scale.learning_rates."
        )
    return result


def _row(each: Benchmark, target: str) -> dict[str, str | float]:
    return {
        "Model": each.label,
        "Paper's scale": each.paper.mse.mean(),
        "SE": over_splits(each.paper.mse)["se"],
        "Rate": each.paper.learning_rate,
        "Our scale": each.tuned.mse.mean(),
        f"{target}, paper's scale": each.paper.transfer_mse,
        f"{target}, our scale": each.tuned.transfer_mse,
    }


def _table(found: PaperScaleFindings) -> rrm.Table:
    frame = pd.DataFrame([_row(each, found.target) for each in found.benchmarks]).dropna(axis=1, how="all")
    names = [each.name for each in found.benchmarks]
    frame = published.beside(frame, (f"cv/{name}/mse" for name in names), found.is_paper, "Published MSE")
    keys = (f"portability/{name}/mse" for name in names)
    frame = published.beside(frame, keys, found.is_paper and found.target == "cpc18", "Published on cpc18")
    note = (
        f"The rate is the best of {listed(f'{rate:g}' for rate in found.learning_rates)} on the validation "
        f"rows of the first {found.selection_splits} splits."
    )
    return rrm.Table("paper_scale", "Test MSE by input scale", frame, {"*": ".5f", "Rate": "g"}, note, True)
