"""What is asked of the engine, and what comes back."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData, Trials, count_choices
from rrm._data.menus import Menus
from rrm._data.studies import Membership, balanced
from rrm._data.tasks import Task
from rrm._errors import DataError
from rrm._plugins.models import Model


@dataclasses.dataclass(frozen=True, eq=False)
class FitRequest:
    """One fit to ask of `Study.fit`.

    Parameters
    ----------
    model : Model
        What to fit.
    data : ChoiceData
        What to fit it to.
    train : numpy.ndarray, optional
        The rows to fit. By default all of them.
    test : numpy.ndarray, optional
        The rows to predict. By default none.
    seed : int
        The same seed gives the same result.
    rates, counts : numpy.ndarray, optional
        An entry for each training row, in place of the data's own.
    parent : Fit, optional
        The fit that this one resamples.
    train_trials, test_trials : numpy.ndarray, optional
        Single trials in place of rows. Each test trial is predicted for its own subject.

    Examples
    --------
    >>> data = rrm.load_dataset("synthetic", menus=40)
    >>> request = rrm.FitRequest(rrm.RandomRuleModel(ridge=0.01), data, np.arange(30), np.arange(30, 40))
    >>> rrm.Study(data).fit([request])[0].predictions.shape
    (10, 2)
    """

    model: Model
    data: ChoiceData
    train: Array | None = None
    test: Array | None = None
    seed: int = 0
    rates: Array | None = None
    counts: Array | None = None
    parent: Fit | None = None
    train_trials: Array | None = None
    test_trials: Array | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Fit:
    """A finished fit of any model, as a `Study` returns it.

    Attributes
    ----------
    model : Model
        The model, as it was adapted to the data.
    parameters : dict of numpy.ndarray
        What its `train` returned.
    predictions : numpy.ndarray
        Choice probabilities for the request's test rows, or test trials.
    train_mse : float
        The mean squared error on the training rows.

    Examples
    --------
    >>> data = rrm.load_dataset("synthetic", menus=40)
    >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
    >>> fit = study.fit_all(study.rule_model)
    >>> fit.converged, fit.train_mse < 0.25
    (True, True)
    """

    model: Model
    parameters: Arrays
    predictions: Array
    train_mse: float

    @property
    def diverged(self) -> bool:
        """Whether the parameters or the predictions are not finite numbers."""
        return not np.isfinite(self.train_mse)

    @property
    def converged(self) -> bool:
        """False only where the model said that it had not settled."""
        return bool(self.parameters.get("converged", True))

    def predict(self, menus: Menus) -> Array:
        """Predict any menus, with the parameters as they were fitted.

        Parameters
        ----------
        menus : Menus
            They need not be the data's.

        Returns
        -------
        numpy.ndarray
            Menus × options of choice probabilities.
        """
        chances = self.model.forward(self.parameters, self.model.encode(menus), np.arange(len(menus)))
        return chances[:, : menus.options]


@dataclasses.dataclass(frozen=True, eq=False)
class Targets:
    """The rows that a fit predicts, and the number of each one's subject where it is for single trials."""

    rows: Array
    subjects: Array | None = None


def task_of(request: FitRequest) -> Task:
    data, parent = request.data, request.parent.parameters if request.parent else None
    if request.train_trials is None:
        rows = np.arange(len(data)) if request.train is None else np.asarray(request.train)
        rates = data.rates[rows] if request.rates is None else request.rates
        counts = data.counts[rows] if request.counts is None else request.counts
        picked = None
        if request.model.uses_trials and data.trials and request.rates is None and request.counts is None:
            times = np.bincount(rows, minlength=len(data))[data.trials.menu]
            picked = _picked(data, np.repeat(np.arange(len(times)), times), request.model.trial_columns)
    else:
        if any(given is not None for given in (request.train, request.rates, request.counts)):
            raise DataError("A request with train_trials takes its rows, rates and counts from them.")
        picked = _picked(data, request.train_trials, request.model.trial_columns)
        tally = count_choices(picked, data.rates.shape)
        rows = np.flatnonzero(tally.sum(axis=1))
        counts = tally[rows].sum(axis=1)
        rates = tally[rows] / counts[:, None]
    trials = picked if request.model.uses_trials else None
    if data.studies is None:
        return Task(rows, rates, counts, data.groups[rows], request.seed, parent, trials)
    study = data.studies.of_row[rows]
    counted = np.array([member.counts_are_trials for member in data.studies.members.values()])[study]
    studies = Membership(study, data.studies.family_of_row[rows], np.where(counted, counts, np.nan))
    return Task(
        rows, rates, balanced(counts, study), data.groups[rows], request.seed, parent, trials, studies
    )


def targets_of(request: FitRequest) -> Targets:
    if request.test_trials is None:
        return Targets(np.empty(0, np.int64) if request.test is None else np.asarray(request.test))
    if request.test is not None:
        raise DataError("A request predicts either test rows or test_trials, not both.")
    trials = _picked(request.data, request.test_trials)
    return Targets(
        trials.menu, None if trials.subject is None else np.asarray(trials.subject.codes, np.int64)
    )


def _picked(data: ChoiceData, index: Array, columns: Sequence[str] = ()) -> Trials:
    """Some trials, with numbers in place of the subjects' names, which no fit may depend on."""
    if data.trials is None:
        raise DataError(f"'{data.name}' holds rates and not single trials, so no trials can be picked.")
    subject = data.trials.subject
    if subject is not None:
        subject = pd.Categorical.from_codes(subject.codes[index], range(data.subjects))
    for name in columns:
        if name not in data.trials.columns:
            raise DataError(f"'{data.name}' has no column '{name}'. Load a table with keep='{name}'.")
    kept = {name: data.trials.columns[name][index] for name in columns}
    return Trials(data.trials.menu[index], data.trials.choice[index], subject, kept)


def derive_seed(seed: int, *purpose: str | int) -> int:
    """A seed that depends on the run's seed and on what it is for, never on the order of the work."""
    text = "/".join(map(str, (seed, *purpose)))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "big") >> 1
