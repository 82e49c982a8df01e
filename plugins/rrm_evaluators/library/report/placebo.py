"""Test error with shuffled verdicts."""

import pandas as pd

import rrm
from rrm_evaluators.library.placebo import PlaceboErrors
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import mse_columns


@present.register
def placebo_errors(found: PlaceboErrors) -> rrm.Result:
    rows = [
        {"Library": "Real", **mse_columns(found.real)},
        {"Library": "Placebo", **mse_columns(found.placebo)},
    ]
    frame = published.beside(pd.DataFrame(rows), ("cv/rule_gating/mse", "placebo/mse"), found.is_paper)
    return rrm.Result(
        "Placebo library",
        metrics={"placebo/mse": found.placebo.summary["mean"], "placebo/mse_sd": found.placebo.summary["sd"]},
        series={"placebo/mse": found.placebo.mse.tolist()},
        text=[
            "Each rule's recommendations are shuffled among menus of similar complexity, and the model is "
            "refitted. The shuffled library has as many parameters, so any rise in error shows what the "
            "content of the rules contributes."
        ],
        tables=[
            rrm.Table("placebo", "Test error with shuffled verdicts", frame, {"*": ".5f"}, headline=True)
        ],
    )
