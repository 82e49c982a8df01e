"""Choices drawn from a fit."""

import numpy as np

from rrm._arrays import Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._errors import ConfigError
from rrm._rule_model.estimates.people import PeoplePosterior
from rrm._rule_model.estimates.posterior import PosteriorEstimate
from rrm._rule_model.fitted import Fitted


def simulated(fit: Fitted, menus: Menus, trials: int, seed: int) -> ChoiceData:
    if trials < 1:
        raise ConfigError(f"trials must be at least 1, not {trials}.")
    chances = fit.predict(menus)
    tally = np.random.default_rng(seed).multinomial(trials, chances / chances.sum(axis=1, keepdims=True))
    menu, choice = np.divmod(np.repeat(np.arange(tally.size), tally.ravel()), menus.options)
    return ChoiceData.from_trials(menus, choice, menu=menu, name="simulated", simulated=True)


def replicated(fit: Fitted, data: ChoiceData, studies: int, seed: int) -> Arrays:
    """With the menus' misfit, where the model has one. Counts that are not trials add no noise."""
    if studies < 1:
        raise ConfigError(f"studies must be at least 1, not {studies}.")
    random, inputs = np.random.default_rng(seed), fit.scaled(data.menus)
    if isinstance(fit.estimate, PeoplePosterior) and data.counts_are_trials:
        return _replicated_people(fit, data, studies, random)
    # These very subjects are replicated, so a posterior is taken without the sampling of people.
    points = (
        fit.draws.parameters
        if fit.draws and not isinstance(fit.estimate, PosteriorEstimate)
        else fit.estimate.points
    )
    chosen = [points[index] for index in np.linspace(0, len(points) - 1, studies, dtype=int)]
    rates = chances = np.array([each.chances(fit.gate, inputs)[:, : data.menus.options] for each in chosen])
    if chosen[0].concentration is not None and not isinstance(fit.estimate, PeoplePosterior):
        concentrations = np.array([each.concentration for each in chosen])[:, None, None]
        rates = random.gamma(concentrations * chances) + 1e-300 * chances
    rates = rates / rates.sum(axis=2, keepdims=True)
    if data.counts_are_trials:
        trials = data.counts.round().clip(min=1).astype(np.int64)
        rates = random.multinomial(trials, rates) / trials[:, None]
    return {"probability": chances, "rate": rates}


def _replicated_people(fit: Fitted, data: ChoiceData, studies: int, random: np.random.Generator) -> Arrays:
    """The same subjects choose again from the menus that were fitted. Any other menu gets new subjects.

    Each menu's misfit is drawn anew from those of all menus.
    """
    assert isinstance(fit.estimate, PeoplePosterior)
    estimate, hierarchy, inputs = fit.estimate, fit.estimate.hierarchy, fit.scaled(data.menus)
    assert hierarchy.misfit is not None and inputs.keys is not None
    choices, trials = estimate.observed.choices, data.counts.round().clip(min=1).astype(np.int64)
    same = np.array_equal(inputs.keys, hierarchy.menus) and np.array_equal(
        np.bincount(choices.menu, choices.count), trials
    )
    cells, cell = np.unique(choices.unit * len(hierarchy.menus) + choices.menu, return_inverse=True)
    units, rows = np.divmod(cells, len(hierarchy.menus))
    repeats = np.bincount(cell, choices.count).astype(np.int64)
    expected, rates = np.zeros((2, studies, *inputs.available.shape))
    for study, index in enumerate(np.linspace(0, len(hierarchy.kept) - 1, studies, dtype=int)):
        point = estimate.points[hierarchy.kept[index]]
        misfit = random.choice(hierarchy.misfit[index], len(data))
        if same:
            usual = estimate.observed_chances(fit.gate, index, units, rows, 0 * misfit)
            np.add.at(expected[study], rows, usual * repeats[:, None])
            own = estimate.observed_chances(fit.gate, index, units, rows, misfit)
            own = random.gamma(point.concentration * own) + 1e-300 * own
            np.add.at(rates[study], rows, random.multinomial(repeats, own / own.sum(axis=1, keepdims=True)))
        else:
            expected[study] = point.chances(fit.gate, inputs)
            options = min(misfit.shape[1], expected.shape[2])
            own = expected[study].copy()
            own[:, :options] *= np.exp(misfit[:, :options])
            rates[study] = random.multinomial(trials, own / own.sum(axis=1, keepdims=True))
    found = {"probability": expected, "rate": rates}
    return {
        name: (each / each.sum(axis=2, keepdims=True))[..., : data.menus.options]
        for name, each in found.items()
    }
