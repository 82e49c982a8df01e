"""The rule model's variants beside the study's models."""

import pandas as pd

import rrm
from rrm_evaluators.library.variants import VariantErrors
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import mse_columns
from rrm_evaluators.shared.held_out import HeldOut


@present.register
def variant_errors(found: VariantErrors) -> rrm.Result:
    changes = {name: (f"{name} features", error) for name, error in found.by_features.items()}
    changes |= {"no_attention": ("no attention", found.no_attention)} if found.no_attention else {}
    own = {
        f"variants/{name}/mse": _row(f"{found.base.label}, {words}", error)
        for name, (words, error) in changes.items()
    }
    rows = {
        f"cv/{model.name}/mse": _row(model.label, found.errors[model.name]) for model in found.models
    } | own
    frame = published.beside(pd.DataFrame(rows.values()), rows, found.base.is_paper).sort_values("Test MSE")
    figure, formats = plots.error_plot(frame, frame.get("Published")), {"*": ".5f", "Rate": "g"}
    return rrm.Result(
        "Variants of the rule model",
        metrics={
            f"variants/{name}/{key}": error.summary[part]
            for name, (_, error) in changes.items()
            for key, part in (("mse", "mean"), ("mse_sd", "sd"))
        },
        tables=[rrm.Table("variants", "Test error of the variants", frame, formats, headline=True)],
        figures=[rrm.Figure("variants", f"Test error with the variants. {plots.SPLIT_BARS}", figure)],
    )


def _row(label: str, error: HeldOut) -> dict[str, object]:
    return {
        "Model": label,
        **mse_columns(error),
        "Low": error.summary["low"],
        "High": error.summary["high"],
        "Weighted MSE": error.mse_weighted.mean(),
        "Rate": error.learning_rate,
    }
