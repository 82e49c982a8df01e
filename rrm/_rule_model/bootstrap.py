"""Draws from resampling the subjects, or the menus where there are too few subjects."""

import numpy as np

from rrm._data.choices import ChoiceData, count_choices
from rrm._engine.engine import Engine
from rrm._engine.requests import Fit, FitRequest, derive_seed
from rrm._errors import ConfigError
from rrm._plugins.models import Model
from rrm._rule_model.estimates.base import Diagnostics
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.uncertainty import Draws

_FEWEST_SUBJECTS = 5
# Resamples fitted with the full ridge all share its bias, and their intervals miss most true weights.
_LOOSENING = 1e-4
_RESAMPLES_AT_ONCE = 5_000_000  # This many resampled rows are held at once, to bound memory.


def bootstrap_draws(whole: Fit, data: ChoiceData, engine: Engine, resamples: int, seed: int) -> Draws:
    if not resamples:
        return Draws()
    if data.studies:
        raise ConfigError(
            "A bootstrap would leave out the variation between studies. For intervals, give the model "
            "studies=True and no resamples."
        )
    model = whole.model.configured(ridge=Diagnostics.from_arrays(whole.parameters).ridge * _LOOSENING)
    fits: list[Fit] = []
    step = max(1, _RESAMPLES_AT_ONCE // len(data))
    for start in range(0, resamples, step):
        seeds = [derive_seed(seed, "bootstrap", draw) for draw in range(start, min(start + step, resamples))]
        fits += engine.run([_resample(model, data, whole, each) for each in seeds], "bootstrap")
    source = "subjects" if data.subjects >= _FEWEST_SUBJECTS else "menus"
    return Draws(tuple(Parameters.from_arrays(fit.parameters) for fit in fits), source)


def _resample(model: Model, data: ChoiceData, parent: Fit, seed: int) -> FitRequest:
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
