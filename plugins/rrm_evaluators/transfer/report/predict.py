"""A saved model's predictions, menu by menu."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.columns import STRETCHED, menu_columns, probability_columns
from rrm_evaluators.shared.summaries import letter, listed
from rrm_evaluators.transfer.predict import Predictions


@present.register
def predictions(found: Predictions) -> rrm.Result:
    beyond, silent = int(found.outside_range.any(axis=1).sum()), int((found.verdicts < 0).all(axis=1).sum())
    result = rrm.Result(
        "Predictions",
        metrics={"predict/outside_range": beyond, "predict/no_active_rule": silent},
        tables=_tables(found),
        text=[f"The model: {found.fit.describe()}"],
        warnings=_warnings(found, silent),
    )
    if found.scores:
        result.metrics |= {f"predict/{name}": v for name, v in dataclasses.asdict(found.scores).items()}
        result.text.append(f"Against the observed rates the MSE is {found.scores.mse:.4f}.")
    return result


def _tables(found: Predictions) -> list[rrm.Table]:
    columns = menu_columns(found.menus) | probability_columns(found.probabilities)
    brief = pd.DataFrame(columns).assign(outside_range=found.outside_range.any(axis=1))
    if (faulty := found.known_faults != "").any():
        brief["known_fault"] = faulty
    letters = np.array([*map(letter, range(rrm.Menus.MAX_OPTIONS)), "abstains"])
    verdicts = found.verdicts.apply(lambda each: letters[each]).add_prefix("verdict_")
    whole = pd.concat([brief, verdicts, found.shares.add_prefix("share_")], axis=1)
    note = STRETCHED if "stretched" in brief else ""
    return [
        rrm.Table("probabilities", "Choice probabilities", brief, {"*": ".3f"}, note, headline=True),
        rrm.Table("predictions", "The same with each rule's verdict and share", whole, {"*": ".3f"}),
    ]


def _warnings(found: Predictions, silent: int) -> list[str]:
    lines, outside = [], found.outside_range.drop(columns="kind_of_menu", errors="ignore")
    if len(unseen := np.flatnonzero(found.outside_range.get("kind_of_menu", []))):
        lines.append(
            f"{len(unseen):,} of {len(outside):,} menus are unlike any that the model has seen, so their "
            f"predictions and intervals are untested. The first is {found.menus.describe(int(unseen[0]))}."
        )
    if len(faulty := np.flatnonzero(found.known_faults != "")):
        lines.append(
            f"{len(faulty):,} of {len(outside):,} menus are of a kind that the model is known to get wrong. "
            f"The first, {found.menus.describe(int(faulty[0]))}, {found.known_faults[faulty[0]]}."
        )
    if beyond := outside.any(axis=1).sum():
        lines.append(
            f"{beyond:,} of {len(outside):,} menus lie outside the training range "
            f"of {listed(outside.columns[outside.any()])}, "
            "so their predictions are extrapolations. If the money is in another unit, set payoff_unit."
        )
    if silent:
        lines.append(f"No rule is active on {silent:,} menus, which get an even split.")
    if found.fit.simulated:
        lines.append("The model was fitted on SIMULATED data.")
    return lines
