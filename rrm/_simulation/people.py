"""The choices of simulated subjects, in groups and with repeats."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._errors import ConfigError, unknown
from rrm._fitting import mixture
from rrm._rule_model.estimates.people import PeoplePosterior
from rrm._rule_model.model import FittedRuleModel, record_of
from rrm._rule_model.verdicts import MenusLike, as_menus
from rrm._simulation.population import (
    GUESSING,
    People,
    Population,
    Seed,
    Weights,
    drawn_people,
    masses_of,
    misfit_sd,
    people_with,
)

_USUAL_SUBJECTS = 50
_MOST_CELLS = 5_000_000  # This limits subjects × menus × groups × repeats.
_LEAST_SHARE, _LARGEST_SHIFT, _MOST_ROUNDS = 1e-9, 30.0, 12
Groups = Mapping[str, Mapping[str, float]]


def simulate_people(
    people: Population | FittedRuleModel | Weights | Sequence[Weights] | Array,
    menus: MenusLike,
    subjects: int | None = None,
    *,
    groups: Groups | None = None,
    within: bool = False,
    repeats: int = 1,
    copied: float = 0.0,
    seed: Seed = 0,
) -> ChoiceData:
    """Simulate a study in which every subject chooses from every menu.

    Parameters
    ----------
    people : mapping, list of mappings, Population, FittedRuleModel or array
        Weights by rule that all subjects share, such as ``{"Mean": 0.7, "Guessing": 0.3}``; a list with each
        subject's weights; a `Population` to draw subjects from; a fit, of whose posterior one draw is
        the truth; or, from any other model, subjects × menus × options of choice probabilities.
    menus : Menus or ChoiceData
    subjects : int, optional
        Their number in all groups together: 50, unless `people` lists them.
    groups : mapping, optional
        For each group's label, how much higher or lower some rules' mean weights are in it, as in
        ``{"control": {}, "rushed": {"Guessing": 0.15}}``. Each subject's weight on such a rule is multiplied
        by the one factor that brings this about. The labels become the column "group".
    within : bool
        Whether every subject chooses under each group's label. Otherwise they are split evenly, in order.
    repeats : int
        How often a subject meets each menu, under each label.
    copied : float
        The probability that a repeat copies the first answer.
    seed : int or numpy.random.Generator

    Returns
    -------
    ChoiceData
        Labelled as simulated. Its `truth` has a row for each subject, or each subject and group, and a column
        for each rule and for "Guessing": the true weights as the lab analysis defines them, which are mean
        shares of the choices on these menus. It is None where `people` gave probabilities.

    Examples
    --------
    >>> menus = rrm.load_dataset("candidates", count=40).menus
    >>> groups = {"calm": {}, "rushed": {"Guessing": 0.2}}
    >>> data = rrm.simulate_people({"Mean": 0.5, "MMn": 0.3, "Guessing": 0.2}, menus, 30, groups=groups)
    >>> guessing = data.truth["Guessing"].groupby("group").mean()
    >>> print(round(guessing["rushed"] - guessing["calm"], 2))
    0.2
    """
    menus, random = as_menus(menus), np.random.default_rng(seed)
    labels = list(groups or ())
    subjects = _checked_count(people, subjects, len(menus) * (len(labels) if within else 1), repeats)
    if not 0 <= copied <= 1:
        raise ConfigError(f"copied is a probability, so it cannot be {copied}.")
    if (within or groups is not None) and not 2 <= len(labels) <= (np.inf if within else subjects):
        raise ConfigError("Give at least two groups, each with a subject: {'a': {}, 'b': {'Guessing': 0.1}}.")
    # A unit is one subject under one label.
    if within:
        subject, group = np.divmod(np.arange(subjects * len(labels)), len(labels))
    else:
        subject, group = np.arange(subjects), np.arange(subjects) * len(labels) // subjects

    truth = None
    if isinstance(people, np.ndarray):
        chances = _checked_chances(people, menus, groups)[subject]
    else:
        drawn = _drawn(
            people, menus, subjects, [name for each in (groups or {}).values() for name in each], random
        )
        by_group = np.array([_changed(drawn, changes) for changes in (groups or {"": {}}).values()])
        units = dataclasses.replace(drawn, shares=by_group[group, subject])
        chances = _chances(units, menus, random)
        index = pd.DataFrame(
            {"subject": subject + 1} | ({"group": np.array(labels)[group]} if labels else {})
        )
        truth = _true_weights(units).set_axis(index.set_index(list(index)).index)

    passed = random.random((repeats, *chances.shape[:2], 1)) > chances.cumsum(axis=2)[..., :-1]
    chosen = passed.sum(axis=3)
    chosen = np.where(random.random(chosen.shape) < copied, chosen[:1], chosen)
    _, unit, menu = np.indices(chosen.shape).reshape(3, -1)
    return ChoiceData.from_trials(
        menus,
        chosen.ravel(),
        subject[unit] + 1,
        menu=menu,
        columns={"group": np.array(labels)[group[unit]]} if labels else None,
        name="simulated",
        simulated=True,
        truth=truth,
    )


def _checked_count(people: Any, subjects: int | None, menus: int, repeats: int) -> int:
    listed = len(people) if isinstance(people, list | tuple | np.ndarray) else None
    if listed is not None and subjects not in (None, listed):
        raise ConfigError(f"people lists {listed} subjects, so subjects cannot be {subjects}. Leave it out.")
    count = next(each for each in (listed, subjects, _USUAL_SUBJECTS) if each is not None)
    for key, value in (("subjects", count), ("repeats", repeats)):
        if not isinstance(value, int | np.integer) or value < 1:
            raise ConfigError(f"{key} must be a whole number from 1, not {value!r}.")
    if count * menus * repeats > _MOST_CELLS:
        raise ConfigError(
            f"That would be {count * menus * repeats:,} choices, and the most is {_MOST_CELLS:,}. Take fewer "
            "subjects, menus or repeats."
        )
    return count


def _checked_chances(chances: Array, menus: Menus, groups: Groups | None) -> Array:
    if any((groups or {}).values()):
        raise ConfigError("Choice probabilities have no weights to change. Give each group {}.")
    valid = chances.shape[1:] == menus.available.shape and np.allclose(chances.sum(axis=2), 1)
    if not valid or (chances < -1e-9).any() or (chances > menus.available + 1e-9).any():
        raise ConfigError(
            f"An array of people must be subjects × {len(menus)} menus × {menus.options} options of "
            f"probabilities that sum to 1 over the options on offer. This one has the shape {chances.shape}."
        )
    return chances


def _drawn(
    people: Any, menus: Menus, subjects: int, changed: list[str], random: np.random.Generator
) -> People:
    """A rule that only one group follows has a weight of 0 for the others."""

    def with_changed(weights: Mapping[Any, float]) -> dict[Any, float]:
        known = {getattr(rule, "name", rule) for rule in weights}
        return dict(weights) | {name: 0.0 for name in changed if name not in known}

    if isinstance(people, FittedRuleModel):
        return _of_fit(people, menus, subjects, random)
    if isinstance(people, Mapping):
        people = Population(people)
    if isinstance(people, Population):
        population = dataclasses.replace(people, weights=with_changed(people.weights))
        return drawn_people(population, menus, subjects, random)
    if not isinstance(people, list | tuple) or not all(isinstance(each, Mapping) for each in people):
        raise ConfigError(
            "people must be weights such as {'Mean': 0.7, 'Guessing': 0.3}, a list of those, a Population, a "
            f"fit or an array of probabilities, not {type(people).__name__}."
        )
    each = [Population(with_changed(weights)).weights for weights in people]
    return people_with(*masses_of(each, menus.options), menus, {})


def _of_fit(fit: FittedRuleModel, menus: Menus, subjects: int, random: np.random.Generator) -> People:
    record = record_of(fit)
    inputs, points = record.scaled(menus), record.estimate.points
    hierarchy = record.estimate.hierarchy if isinstance(record.estimate, PeoplePosterior) else None
    index = int(random.integers(len(hierarchy.kept) if hierarchy else len(points)))
    draw = int(hierarchy.kept[index]) if hierarchy else index
    offsets = np.zeros((subjects, len(inputs.owners)))
    if hierarchy:
        traits = random.standard_normal((subjects, hierarchy.spreads.shape[1])) * hierarchy.spreads[draw]
        traits += random.choice(hierarchy.design, subjects) @ hierarchy.effects[draw]
        offsets = hierarchy.by_rule(traits @ hierarchy.loadings, inputs)
    scores = points[draw].scores(record.gate, inputs)
    shares = np.array([mixture.responsibilities(scores + each, inputs.verdicts) for each in offsets])
    names = tuple(GUESSING if rule.positional else rule.name for rule in record.design.rules_for(menus))
    positions = np.full(len(names), -1) if inputs.positions is None else inputs.positions
    misfit = misfit_sd(hierarchy.misfit, index) if hierarchy else 0.0
    return People(names, inputs.verdicts, shares, positions, misfit)


def _changed(people: People, changes: Mapping[str, float]) -> Array:
    """The shares once everyone's weight on each of some rules is multiplied by one factor for that rule."""
    from scipy.optimize import brentq

    if not changes:
        return people.shares
    for name, change in changes.items():
        if name not in people.names:
            raise unknown("rule of these people", name, people.names)
        if not isinstance(change, int | float) or not -1 < change < 1:
            raise ConfigError(
                f"The change in the weight of {name} must lie between -1 and 1, not {change!r}."
            )
    own = np.array([np.equal(people.names, name) for name in changes])
    shares = people.shares + _LEAST_SHARE * own.any(axis=0) * (people.verdicts >= 0)
    shifts, names = np.zeros(len(changes)), list(changes)
    wanted = _true_weights(people)[names].mean().to_numpy() + list(changes.values())

    def shifted() -> People:
        masses = shares * np.exp(shifts @ own)
        return dataclasses.replace(people, shares=masses / masses.sum(axis=2, keepdims=True))

    def excess(shift: float, at: int) -> float:
        shifts[at] = shift
        return float(_true_weights(shifted())[names[at]].mean() - wanted[at])

    for _ in range(_MOST_ROUNDS):
        for at in range(len(names)):
            if excess(-_LARGEST_SHIFT, at) * excess(_LARGEST_SHIFT, at) < 0:
                shifts[at] = brentq(excess, -_LARGEST_SHIFT, _LARGEST_SHIFT, (at,), xtol=1e-4)
        if np.allclose(_true_weights(shifted())[names].mean(), wanted, atol=5e-4):
            return shifted().shares
    raise ConfigError(
        f"No group can differ by {dict(changes)} on these menus: a weight cannot fall below 0, or rise above "
        "the share of menus on which its rule recommends an option. Ask for a smaller difference."
    )


def _chances(people: People, menus: Menus, random: np.random.Generator) -> Array:
    backing = people.verdicts[..., None] == np.arange(menus.options)
    chances = np.einsum("pmr,mrk->pmk", people.shares, backing)
    chances += (chances.sum(axis=2, keepdims=True) == 0) * menus.available
    if people.misfit_sd:
        chances *= np.exp(random.normal(0, people.misfit_sd / np.sqrt(2), menus.available.shape))
    return np.asarray(chances / chances.sum(axis=2, keepdims=True))


def _true_weights(people: People) -> pd.DataFrame:
    count, _, rules = people.shares.shape
    options, verdicts = int(people.positions.max()) + 1, np.tile(people.verdicts, (count, 1))
    shares = mixture.apart_from_likings(
        people.shares.reshape(-1, rules), verdicts, people.positions, options
    ).responsibilities
    totals = shares.reshape(people.shares.shape).sum(axis=1)
    frame = pd.DataFrame(totals / totals.sum(axis=1, keepdims=True), columns=list(people.names))
    return frame.T.groupby(level=0, sort=False).sum().T
