"""The models beyond the paper on the splits and on a fixed fifth of the menus."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import Entrant, HeldOut, noise_floor
from rrm_evaluators.shared.summaries import different_menus, quickest_first

# This picks the fifth that the search for models left out, so it must not follow `seed`.
_SET_ASIDE_SEED = 2026


class SearchRows(NamedTuple):
    searched: rrm.Array
    set_aside: rrm.Array


def set_aside(menus: int) -> SearchRows:
    """The rows of the last search, and the other fifth. Earlier trials saw both: it is no clean hold-out."""
    order = np.random.default_rng(_SET_ASIDE_SEED).permutation(menus)
    return SearchRows(np.sort(order[round(menus / 5) :]), np.sort(order[: round(menus / 5)]))


@dataclasses.dataclass(frozen=True, eq=False)
class Standing:
    """A model's error on the splits, and its squared error on each menu of the fifth.

    A rule model has `weights`, from a fit on all menus, of which `attention` goes to rules on position.
    Where it has no other rule, `only_attention` is set: whatever it predicts is its gate's work.
    """

    model: Entrant
    on_splits: HeldOut
    on_fifth: rrm.Array
    weights: pd.Series | None = None
    attention: float = np.nan
    only_attention: bool = False


@dataclasses.dataclass(frozen=True, eq=False)
class Standings:
    """`fifth` holds the rows that are scored after a fit on the `rest`."""

    models: tuple[Standing, ...]
    rest: rrm.Array
    fifth: rrm.Array
    noise_floor: float | None
    noise_floor_on_fifth: float | None
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Leaderboard(Analysis[Standings]):
    """Every model on the splits and on a fixed fifth of the menus, with the rule models' weights."""

    name: str = "leaderboard"

    def compute(self, study: rrm.Study) -> Standings:
        data = study.data
        rest, fifth = (
            np.flatnonzero(np.isin(data.groups, part)) for part in set_aside(different_menus(data))
        )
        return Standings(
            models=tuple(_standing(study, model, rest, fifth) for model in quickest_first(study)),
            rest=rest,
            fifth=fifth,
            noise_floor=noise_floor(data),
            noise_floor_on_fifth=None if data.noise is None else float(data.noise[fifth].mean()),
            is_paper=published.applies(study),
        )


def _standing(study: rrm.Study, model: rrm.Model, rest: rrm.Array, fifth: rrm.Array) -> Standing:
    data, on_splits = study.data, HeldOut.of(study.cross_validate(model))
    # Even the learning rate is selected without the fifth.
    chosen = study.about(data.subset(rest), splits=5).select(model)
    request = rrm.FitRequest(chosen, data, rest, fifth, study.seed_for("set aside"))
    (fit,) = study.fit([request], f"{model.name}, set aside")
    errors = Entrant.of(study, model), on_splits, rrm.squared_errors(fit.predictions, data.rates[fifth])
    if not isinstance(model, rrm.RandomRuleModel):
        return Standing(*errors)
    weights = study.fit_rule_model(model).weights()["weight"]
    positional = [rule.positional for rule in model.library(data.menus.options)]
    return Standing(*errors, weights, weights[positional].sum(), all(positional))
