"""The classic effects that a rule gains or loses."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.library.effect_changes import EffectChanges
from rrm_evaluators.shared.classic_effects import THRESHOLD, effect_in_words


def add_effect_changes(result: rrm.Result, name: str, changes: EffectChanges | rrm.DataError) -> None:
    """Add the metrics, a sentence and a table to the trial of the rule `name`."""
    if isinstance(changes, rrm.DataError):
        result.text.append(f"The classic effects were not tried, as they are plain lotteries. {changes}")
        return
    table, effects = changes.table, changes.table["effect"].map(effect_in_words)
    counts = {
        "of": len(table),
        "shown_without": (table["without"] > THRESHOLD).sum(),
        "shown": (table["with_rule"] > THRESHOLD).sum(),
        "reversed_without": (table["without"] < -THRESHOLD).sum(),
        "reversed": (table["with_rule"] < -THRESHOLD).sum(),
        "gained": changes.gained.sum(),
        "lost": changes.lost.sum(),
    }
    result.metrics |= {f"trial/{name}/effects/{key}": count for key, count in counts.items()}
    sentences = [
        f"Of the {counts['of']} contrasts behind classic effects such as Allais's paradox, the model shows "
        f"{counts['shown']} with {name} and {counts['shown_without']} without, and reverses "
        f"{counts['reversed']} against {counts['reversed_without']}."
    ]
    for verb, rows in (("gains", changes.gained), ("loses", changes.lost)):
        if rows.any():
            sentences.append(f"It {verb} contrasts of these effects: {'; '.join(effects[rows].unique())}.")
    if changes.outside:
        sentences.append(f"The fitted menus do not cover the range of {changes.outside} of the contrasts.")
    result.text.append(" ".join(sentences))
    frame = pd.DataFrame(
        {
            "Effect": effects,
            "Source": table["source"],
            "Without": table["without"],
            "With": table["with_rule"],
            "Change": np.select([changes.gained, changes.lost], ["gained", "lost"], ""),
        }
    )
    note = (
        f"A contrast is shown above {THRESHOLD}, so a small change can cross that line. Each was scaled to a "
        f"largest payoff of {changes.largest_payoff:g}, as some of the data's menus have. The verdict does "
        "not depend on them."
    )
    caption = f"Predicted sizes of the classic contrasts, without and with {name}"
    result.tables.append(rrm.Table("rule_trial_effects", caption, frame, {"*": "+.3f"}, note))
