"""Test error of general-purpose learners."""

import pandas as pd

import rrm
from rrm_evaluators.library.baselines import LearnerErrors
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import mse_columns


@present.register
def learner_errors(found: LearnerErrors) -> rrm.Result:
    metrics: dict[str, float] = {}
    rows = {}
    for learner in found.learners:
        for kind, error in found.errors[learner.name].items():
            key, weighted = f"baselines/{learner.name}_{kind}/mse", error.mse_weighted.mean()
            metrics |= {key: error.mse.mean(), f"{key}_weighted": weighted}
            rows[key] = {
                "Model": learner.label,
                "Inputs": kind,
                **mse_columns(error),
                "Weighted MSE": weighted,
            }
    frame = published.beside(pd.DataFrame(rows.values()), rows, found.is_paper).sort_values("Test MSE")
    note = "Each fit selects its penalty or its number of trees within its own training rows."
    table = rrm.Table("baselines", "Test error of general-purpose learners", frame, {"*": ".5f"}, note, True)
    return rrm.Result("Feature-based baselines", metrics=metrics, tables=[table])
