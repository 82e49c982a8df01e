"""Each subject's weights and likings, and predictions for one of them."""

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.memo import recall
from rrm._data.menus import Menus, padded
from rrm._errors import ConfigError, DataError
from rrm._fitting import mixture
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.people import FEWEST_SUBJECTS, People, own_shares, some_menus, swings
from rrm._rule_model.uncertainty import interval


def people_of(fit: Fitted) -> People:
    if fit.estimate.people is None:
        raise ConfigError(
            "This fit has no people. That takes a sampled model with people=True, such as rule_gating_lab, "
            f"and single trials of at least {FEWEST_SUBJECTS} subjects."
        )
    return fit.estimate.people


def predict_for(fit: Fitted, menus: Menus, subject: object) -> Array:
    people, names = people_of(fit), fit.design.layout.subjects
    if str(subject) not in names:
        raise DataError(
            f"The fit knows no subject '{subject}'; its first are {', '.join(names[:5])}. For a new subject, "
            "leave subject out."
        )
    inputs, who = _inputs(fit, menus), np.full(len(menus), names.index(str(subject)))
    chances = people.chances(fit.estimate.shares(fit.gate, inputs), inputs.verdicts, inputs.available, who)
    return chances[:, : menus.options]


def subject_draws(fit: Fitted, menus: Menus) -> tuple[Array, Array]:
    """Draws × subjects × rules of weights, and draws × subjects × positions of likings, on the same menus.

    Each draw's weights are raked to average to one draw of the population's, so they share its uncertainty.
    """
    return recall(menus, fit, "subjects", lambda: _subject_draws(fit, menus))


def _subject_draws(fit: Fitted, menus: Menus) -> tuple[Array, Array]:
    people, whole = people_of(fit), _inputs(fit, menus)
    inputs, subjects = whole.subset(some_menus(len(menus))), people.offsets.shape[1]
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
        weights.append(_raked(own, points[index].attribution(fit.gate, whole)[0].mean(axis=0)))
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
        {"share" if likings else "weight": flat.mean(axis=0)} | interval(flat.mean(axis=0), flat, level),
        index,
    )


def _inputs(fit: Fitted, menus: Menus) -> Inputs:
    if menus.options > fit.design.layout.options:
        raise DataError(
            f"The subjects saw {fit.design.layout.options} positions, and these menus have {menus.options}."
        )
    return fit.scaled(padded(menus, fit.design.layout.options))


def _raked(weights: Array, mean: Array) -> Array:
    weights = weights + 1e-9 * (mean > 0)  # a rare rule may be silent on the sample of menus
    for _ in range(30):
        weights = weights * (mean / np.maximum(weights.mean(axis=0), 1e-300))
        weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(weights)
