"""Fitting a rule model on all of the data, with a bootstrap for its uncertainty."""

import dataclasses

import numpy as np

from rrm._data.choices import ChoiceData, count_choices
from rrm._engine.engine import Engine
from rrm._engine.requests import Fit, FitRequest, derive_seed
from rrm._errors import ConfigError
from rrm._rule_model.fitted import FittedRuleModel
from rrm._rule_model.model import RandomRuleModel

_FEWEST_SUBJECTS = 5
# Resamples fitted with the full ridge all share its bias, and their intervals miss most true weights.
_LOOSENING = 1e-4
_RESAMPLES_AT_ONCE = 5_000_000  # rows, to bound memory


def estimate(
    model: RandomRuleModel, data: ChoiceData, engine: Engine, bootstrap: int, seed: int
) -> FittedRuleModel:
    if bootstrap < 0 or bootstrap == 1:
        raise ConfigError(f"bootstrap must be 0 or at least 2 resamples, not {bootstrap}.")
    (whole,) = engine.run([FitRequest(model, data, seed=derive_seed(seed, "all rows"))], "fit on all menus")
    assert isinstance(whole.model, RandomRuleModel)
    refit = dataclasses.replace(whole.model, ridge=float(whole.parameters["ridge"]) * _LOOSENING)
    draws: list[Fit] = []
    step = max(1, _RESAMPLES_AT_ONCE // len(data))
    for start in range(0, bootstrap, step):
        seeds = [derive_seed(seed, "bootstrap", draw) for draw in range(start, min(start + step, bootstrap))]
        draws += engine.run([_resample(refit, data, whole, each) for each in seeds], "bootstrap")
    unit = "subjects" if data.subjects >= _FEWEST_SUBJECTS else "menus"
    return FittedRuleModel._from_fit(whole, data, draws, unit)


def _resample(model: RandomRuleModel, data: ChoiceData, parent: Fit, seed: int) -> FitRequest:
    random = np.random.default_rng(seed)
    if data.trials is None or data.trials.subject is None or data.subjects < _FEWEST_SUBJECTS:
        groups = int(data.groups.max()) + 1
        times = np.bincount(random.integers(groups, size=groups), minlength=groups)
        rows = np.repeat(np.arange(len(data)), times[data.groups])
        return FitRequest(model, data, train=rows, seed=seed, parent=parent)
    times = np.bincount(random.integers(data.subjects, size=data.subjects), minlength=data.subjects)
    tally = count_choices(data.trials, data.rates.shape, times[data.trials.subject.codes])
    rows = np.flatnonzero(tally.sum(axis=1))
    counts = tally[rows].sum(axis=1)
    rates = tally[rows] / counts[:, None]
    return FitRequest(model, data, train=rows, seed=seed, rates=rates, counts=counts, parent=parent)
