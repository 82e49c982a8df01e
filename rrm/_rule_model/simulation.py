"""Choices drawn from a fit."""

import numpy as np

from rrm._arrays import Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._errors import ConfigError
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
    # These very subjects are replicated, so a posterior is taken without the sampling of people.
    points = fit.draws.parameters if fit.draws and not fit.estimate.sampled else fit.estimate.points
    chosen = [points[index] for index in np.linspace(0, len(points) - 1, studies, dtype=int)]
    rates = chances = np.array([each.chances(fit.gate, inputs)[:, : data.menus.options] for each in chosen])
    if chosen[0].concentration is not None:
        concentrations = np.array([each.concentration for each in chosen])[:, None, None]
        rates = random.gamma(concentrations * chances) + 1e-300 * chances
    rates = rates / rates.sum(axis=2, keepdims=True)
    if data.counts_are_trials:
        trials = data.counts.round().clip(min=1).astype(np.int64)
        rates = random.multinomial(trials, rates) / trials[:, None]
    return {"probability": chances, "rate": rates}
