"""Test error under ε-dominance."""

import pandas as pd

import rrm
from rrm_evaluators.library.discipline import ErrorsByEpsilon
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import mse_columns


@present.register
def errors_by_epsilon(found: ErrorsByEpsilon) -> rrm.Result:
    metrics = {
        f"discipline/{each.epsilon:g}/{part}": values.mean()
        for each in found.levels
        for part, values in (
            ("mean_active", each.active),
            ("mean_agreeing", each.agreeing),
            ("mse", each.error.mse),
        )
    }
    text = [
        "A rule applies to a menu only if one option dominates the other by at least ε, as the rule sees "
        "them. A larger ε makes the rules abstain more often, and below 0 they never abstain."
    ]
    if found.left_out:
        text.append("An ε below 0 favours the last option, so it is left out under a mirrored gate.")
    return rrm.Result("Activity discipline", metrics, tables=[_table(found)], text=text)


def _table(found: ErrorsByEpsilon) -> rrm.Table:
    frame = pd.DataFrame(
        {
            "ε": each.epsilon,
            "Active rules": each.active.mean(),
            "Agreeing": each.agreeing.mean(),
            "Menus with none": int((each.active == 0).sum()),
        }
        | mse_columns(each.error)
        for each in found.levels
    )
    frame = published.beside(frame, (f"discipline/{e.epsilon:g}/mse" for e in found.levels), found.is_paper)
    formats = {"*": ".5f", "ε": "g", "Active rules": ".2f", "Agreeing": ".2f"}
    note = "Below 0 every abstention counts for the last option."
    return rrm.Table("discipline", "Test error under ε-dominance", frame, formats, note, headline=True)
