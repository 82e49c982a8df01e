"""Each subject's weights and likings, and predictions for one of them."""

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.memo import recall
from rrm._data.menus import Menus, padded
from rrm._errors import ConfigError, DataError
from rrm._fitting.mixture import Attribution
from rrm._rule_model import summaries
from rrm._rule_model.estimates.people import PeoplePosterior
from rrm._rule_model.estimates.two_stage import TwoStagePosterior
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.hierarchy import FEWEST_SUBJECTS
from rrm._rule_model.inputs import Inputs


def has_people(fit: Fitted) -> bool:
    return isinstance(fit.estimate, PeoplePosterior | TwoStagePosterior)


def _require_people(fit: Fitted) -> None:
    if not has_people(fit):
        raise ConfigError(
            "This fit has no people. That takes a sampled model with people=True, such as rule_gating_lab, "
            f"and single trials of at least {FEWEST_SUBJECTS} subjects."
        )


def predict_for(fit: Fitted, menus: Menus, subject: object) -> Array:
    _require_people(fit)
    names = fit.design.layout.subjects
    if str(subject) not in names:
        raise DataError(
            f"The fit knows no subject '{subject}'; its first are {', '.join(names[:5])}. For a new subject, "
            "leave subject out."
        )
    inputs, who = _inputs(fit, menus), np.full(len(menus), names.index(str(subject)))
    return fit.estimate.predict_for(fit.gate, inputs, np.arange(len(menus)), who)[:, : menus.options]


def subject_draws(fit: Fitted, menus: Menus, likings: bool) -> Array:
    """Draws × subjects × rules of weights, or draws × subjects × positions of likings, on the same menus."""
    _require_people(fit)
    both = recall(menus, fit, "subjects", lambda: _subject_draws(fit, menus))
    return both.likings if likings else both.responsibilities


def _subject_draws(fit: Fitted, menus: Menus) -> Attribution:
    estimate, rules = fit.estimate, len(fit.design.library)
    inputs = estimate.scaling.apply(fit.gate, _inputs(fit, menus))
    if isinstance(estimate, TwoStagePosterior):
        return estimate.subject_draws(fit.gate, inputs)
    assert isinstance(estimate, PeoplePosterior)
    drawn = summaries.subject_draws(estimate, fit.gate, inputs, len(fit.design.layout.subjects))
    drawn = drawn.astype(float).round(7)
    return Attribution(drawn[..., :rules], drawn[..., rules:])


def table(fit: Fitted, menus: Menus, level: float, likings: bool) -> pd.DataFrame:
    drawn = subject_draws(fit, menus, likings)
    positions = [chr(ord("a") + position) for position in range(drawn.shape[2])]
    labels = positions if likings else [rule.name for rule in fit.design.library]
    index = pd.MultiIndex.from_product(
        [fit.design.layout.subjects, labels], names=["subject", "position" if likings else "rule"]
    )
    flat = drawn.reshape(len(drawn), -1)
    return pd.DataFrame(
        {"share" if likings else "weight": flat.mean(axis=0)} | fit.interval(flat.mean(axis=0), flat, level),
        index,
    )


def _inputs(fit: Fitted, menus: Menus) -> Inputs:
    if menus.options > fit.design.layout.options:
        raise DataError(
            f"The subjects saw {fit.design.layout.options} positions, and these menus have {menus.options}."
        )
    return fit.inputs(padded(menus, fit.design.layout.options))
