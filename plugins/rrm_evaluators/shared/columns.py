"""Columns that the tables of several groups have in common."""

import numpy as np
from numpy.typing import ArrayLike

import rrm
from rrm_evaluators.shared.held_out import HeldOut
from rrm_evaluators.shared.scoring import Probabilities
from rrm_evaluators.shared.summaries import descriptions, letter

_MOST_IN_WORDS = 20_000
STRETCHED = (
    "'Stretched' marks a bootstrap interval that did not contain the estimate, so that one bound was moved "
    "to the estimate."
)


def mse_columns(error: HeldOut) -> dict[str, float]:
    return {"Test MSE": error.summary["mean"], "SD": error.summary["sd"]}


def menu_columns(menus: rrm.Menus) -> dict[str, ArrayLike]:
    words = {"options": descriptions(menus, range(len(menus)))} if len(menus) <= _MOST_IN_WORDS else {}
    return {"menu": np.arange(len(menus)), **words}


def probability_columns(found: Probabilities) -> dict[str, ArrayLike]:
    options = found.probability.shape[1]
    columns: dict[str, ArrayLike] = {f"p_{letter(k)}": found.probability[:, k] for k in range(options)}
    for name, values in (("se", found.se), ("low", found.low), ("high", found.high)):
        if values is not None:
            columns |= {f"{name}_{letter(k)}": values[:, k] for k in range(options if options > 2 else 1)}
    return columns if found.se is None else columns | {"stretched": found.stretched}
