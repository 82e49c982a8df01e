"""Each subject's weights and likings, and predictions for one of them."""

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.memo import recall
from rrm._data.menus import Menus, padded
from rrm._errors import ConfigError, DataError
from rrm._fitting import mixture
from rrm._rule_model import summaries
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.hierarchy import FEWEST_SUBJECTS
from rrm._rule_model.inputs import Inputs, some_menus
from rrm._rule_model.two_stage import TwoStagePeople, own_shares, raked, swings


def _require_people(fit: Fitted) -> None:
    if not fit.estimate.has_people:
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


def subject_draws(fit: Fitted, menus: Menus) -> tuple[Array, Array]:
    """Draws × subjects × rules of weights, and draws × subjects × positions of likings, on the same menus."""
    _require_people(fit)
    return recall(menus, fit, "subjects", lambda: _subject_draws(fit, menus))


def _subject_draws(fit: Fitted, menus: Menus) -> tuple[Array, Array]:
    inputs, rules = fit.estimate.scaling.apply(fit.gate, _inputs(fit, menus)), len(fit.design.library)
    if fit.estimate.people:
        return _two_stage_draws(fit, fit.estimate.people, inputs)
    drawn = summaries.subject_draws(fit.estimate, fit.gate, inputs, len(fit.design.layout.subjects))
    drawn = drawn.astype(float).round(7)
    return drawn[..., :rules], drawn[..., rules:]


def _two_stage_draws(fit: Fitted, people: TwoStagePeople, whole: Inputs) -> tuple[Array, Array]:
    inputs, subjects = whole.subset(some_menus(len(whole.verdicts), 120)), people.offsets.shape[1]
    assert inputs.positions is not None
    swing = np.tile(
        swings(fit.estimate.shares(fit.gate, inputs), inputs.verdicts, people.levels), (subjects, 1)
    )
    verdicts, points = np.tile(inputs.verdicts, (subjects, 1)), fit.estimate.points
    weights, likings = [], []
    for index, offsets in zip(
        np.linspace(0, len(points) - 1, len(people.offsets), dtype=int), people.offsets, strict=True
    ):
        shares = own_shares(offsets.repeat(len(inputs.verdicts), axis=0), people.levels, swing, verdicts)
        parts = mixture.apart_from_likings(shares, verdicts, inputs.positions, inputs.available.shape[1])
        own, liked = (each.reshape(subjects, len(inputs.verdicts), -1).mean(axis=1) for each in parts)
        weights.append(raked(own, points[index].attribution(fit.gate, whole)[0].mean(axis=0)))
        likings.append(liked)
    return np.array(weights), np.array(likings)


def table(fit: Fitted, menus: Menus, level: float, likings: bool) -> pd.DataFrame:
    drawn = subject_draws(fit, menus)[likings]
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
