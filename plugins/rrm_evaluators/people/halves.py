"""Predicting half of each subject's menus from the other half."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

import rrm

POPULATION = "population"


@dataclasses.dataclass(frozen=True)
class Gap:
    """By how much a rival's log-loss exceeds the rule model's, with a 95% margin over subjects."""

    mean: float
    margin: float


@dataclasses.dataclass(frozen=True, eq=False)
class UnseenMenus:
    """Mean log-loss a trial, in nats, by model. `POPULATION` is the rule model blind to who chooses."""

    log_loss: Mapping[str, float]
    gaps: Mapping[str, Gap]


def halves(data: rrm.ChoiceData, seed: int) -> rrm.Array:
    """0 or 1 for each trial. A subject's repeats of a menu, in any order of its options, stay together."""
    assert data.trials is not None and data.trials.subject is not None
    random, who = np.random.default_rng(seed), np.asarray(data.trials.subject.codes, np.int64)
    cell, cells = pd.factorize(who * len(data) + data.groups[data.trials.menu])
    owner = cells // len(data)
    rank = pd.Series(random.random(len(cells))).groupby(owner).rank(method="first").to_numpy().astype(int)
    return np.asarray((rank + random.integers(2, size=data.subjects)[owner])[cell] % 2)


def half_requests(study: rrm.Study, models: Sequence[rrm.Model]) -> list[rrm.FitRequest]:
    """Two for each model."""
    half = halves(study.data, study.seed_for("halves"))
    return [
        rrm.FitRequest(
            model,
            study.data,
            seed=study.seed_for("half", k),
            train_trials=np.flatnonzero(half != k),
            test_trials=np.flatnonzero(half == k),
        )
        for model in models
        for k in (0, 1)
    ]


def unseen_menus(study: rrm.Study, own: rrm.Model, rivals: Sequence[rrm.Model]) -> UnseenMenus:
    trials, requests = study.data.trials, half_requests(study, [own, *rivals])
    assert trials is not None and trials.subject is not None
    losses = {name: np.zeros(len(trials.menu)) for name in (POPULATION, own.name, *(m.name for m in rivals))}
    for request, fit in zip(requests, study.fit(requests, "half of each subject's menus"), strict=True):
        test = np.asarray(request.test_trials)
        predicted = {request.model.name: fit.predictions}
        if request.model is own:
            predicted[POPULATION] = fit.predict(study.data.menus)[trials.menu[test]]
        for name, chances in predicted.items():
            losses[name][test] = -np.log(np.maximum(chances[np.arange(len(test)), trials.choice[test]], 1e-9))
    gaps = {
        name: paired_gap(each - losses[own.name], trials.subject.codes)
        for name, each in losses.items()
        if name != own.name
    }
    return UnseenMenus({name: float(each.mean()) for name, each in losses.items()}, gaps)


def paired_gap(differences: rrm.Array, who: rrm.Array) -> Gap:
    from scipy.stats import t

    totals = np.bincount(who, differences - differences.mean())
    se = np.sqrt((totals**2).sum() * len(totals) / (len(totals) - 1)) / len(differences)
    return Gap(float(differences.mean()), float(se * t.ppf(0.975, len(totals) - 1)))
