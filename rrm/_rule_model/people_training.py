"""Fitting the subjects, once the population's gate has been sampled."""

import dataclasses

import numpy as np

from rrm._arrays import Array
from rrm._data.choices import Trials
from rrm._errors import ConfigError
from rrm._fitting.people import Panel, sample_people
from rrm._plugins.gates import Gate
from rrm._rule_model.estimate import Estimate
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.people import People, levels_of, own_shares, some_menus, swings
from rrm._rule_model.specification import Method

_OFFSETS_KEPT = 40_000  # draws × subjects, which bounds a model file


def fit_people(
    estimate: Estimate, gate: Gate, method: Method, inputs: Inputs, trials: Trials, seed: int
) -> People:
    """`inputs` are scaled, and hold the rows that the trials point at."""
    assert trials.subject is not None and inputs.positions is not None
    subjects, population = len(trials.subject.categories), estimate.shares(gate, inputs)
    traits = np.array(method.subject_traits or np.empty((subjects, 0)), float)
    if traits.ndim != 2 or len(traits) != subjects:
        raise ConfigError(f"subject_traits needs a row of numbers for each of the {subjects} subjects.")
    levels = levels_of(population, inputs.verdicts)
    panel = Panel(
        subject=np.asarray(trials.subject.codes),
        menu=trials.menu,
        choice=trials.choice,
        levels=levels,
        swings=swings(population, inputs.verdicts, levels),
        verdicts=inputs.verdicts,
        guesses=inputs.positions >= 0,
        options=inputs.available.shape[1],
        traits=traits,
    )
    draws = max(20, min(method.draws // 5, max(60, _OFFSETS_KEPT // subjects)))
    drawn = sample_people(panel, method.priors, draws, max(100, 2 * method.draws // 5), seed)
    people = People(
        levels,
        inputs.positions,
        drawn.offsets.round(2),
        drawn.effects.round(3),
        drawn.covariance.round(4),
        np.empty(0),
    )
    rows = some_menus(len(population))
    ratios = _resampled(people, panel, rows, len(estimate.points), np.random.default_rng(seed))
    return dataclasses.replace(people, shifts=_shifts(estimate, gate, inputs.subset(rows), ratios).round(4))


def _resampled(people: People, panel: Panel, rows: Array, draws: int, random: np.random.Generator) -> Array:
    """Draws × rules: mean shares under Rubin's Bayesian bootstrap of the subjects, over the sample's own."""
    seen = np.unique(panel.subject)
    swing, verdicts = (np.tile(each[rows], (len(seen), 1)) for each in (panel.swings, panel.verdicts))
    ratios = np.empty((draws, len(people.levels)))
    for part, offsets in zip(
        np.array_split(ratios, 10), people.offsets[:: len(people.offsets) // 10], strict=False
    ):
        shares = own_shares(offsets[seen].repeat(len(rows), axis=0), people.levels, swing, verdicts)
        own = shares.reshape(len(seen), len(rows), -1).mean(axis=1) + 1e-12
        part[:] = random.dirichlet(np.ones(len(seen)), len(part)) @ own / own.mean(axis=0)
    return ratios


def _shifts(estimate: Estimate, gate: Gate, inputs: Inputs, ratios: Array) -> Array:
    """What each draw's scores must gain for its mean shares to change by those ratios."""
    shifts = np.zeros(ratios.shape)
    for point, ratio, shift in zip(estimate.points, ratios, shifts, strict=True):
        shares = point.shares(gate, inputs) + 1e-300
        wanted = shares.mean(axis=0) * ratio
        for _ in range(8):
            factors = np.exp(shift)
            shift += np.log(wanted / (factors * ((1 / (shares @ factors)) @ shares) / len(shares)))
        shift -= shift @ wanted / wanted.sum()
    return shifts
