"""Error by the unit of money."""

import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.transfer.payoff_unit import ErrorsByUnit


@present.register
def errors_by_unit(found: ErrorsByUnit) -> rrm.Result:
    frame = pd.DataFrame(
        {"Unit": each.unit, "Menus with a changed verdict": each.changed_menus, "Refitted MSE": each.refitted}
        | {f"Frozen {name}": error for name, error in each.frozen.items()}
        | {"Rules that change": ", ".join(each.changed_rules)}
        for each in found.units
    )
    formats = {"*": ".4f", "Unit": "g", "Menus with a changed verdict": ".1%"}
    caption = "Error by the payoff that counts as one unit"
    return rrm.Result(
        "The unit of money",
        metrics={f"payoff_unit/{_in_full(each.unit)}/mse": each.refitted for each in found.units},
        tables=[rrm.Table("payoff_unit", caption, frame, formats, headline=True)],
    )


def _in_full(number: float) -> str:
    """With no exponent, whose sign MLflow would refuse in a key."""
    return f"{number:f}".rstrip("0").rstrip(".")
