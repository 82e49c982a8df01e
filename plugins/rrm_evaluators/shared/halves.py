"""Predicting half of each subject's menus from the other half."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.joint import at_full_strength, can_fit

POPULATION = "population"
FEWEST_SUBJECTS = 5  # With fewer, the rule model pools them.
_FAR_APART = 1.5  # as an R-hat. These short chains serve only to predict, and seldom reach 1.05.
_LONGER, _THOROUGH = 4, 800  # From 800 draws on, the sampler runs until its chains agree.


@dataclasses.dataclass(frozen=True)
class Gap:
    """By how much a rival's log-loss exceeds the rule model's, with a 95% margin over subjects."""

    mean: float
    margin: float


@dataclasses.dataclass(frozen=True, eq=False)
class UnseenMenus:
    """Mean log-loss a trial, in nats, by model. `POPULATION` is the rule model blind to who chooses.

    In `log_loss` and `gaps` a model also knows each menu's misfit, from the other subjects' choices. In
    `theory_log_loss` and `theory_gaps` it has only its theory, and the margin is over subjects and menus.
    An `unsettled` model's chains are far apart on most of its population's parameters, which may cost it.
    """

    log_loss: Mapping[str, float]
    gaps: Mapping[str, Gap]
    theory_log_loss: Mapping[str, float]
    theory_gaps: Mapping[str, Gap]
    unsettled: frozenset[str]


def halves(data: rrm.ChoiceData, seed: int) -> rrm.Array:
    """0 or 1 for each trial. A subject's repeats of a menu, in any order of its options, stay together."""
    assert data.trials is not None and data.trials.subject is not None
    random, who = np.random.default_rng(seed), np.asarray(data.trials.subject.codes, np.int64)
    cell, cells = pd.factorize(who * len(data) + data.groups[data.trials.menu])
    owner = cells // len(data)
    rank = pd.Series(random.random(len(cells))).groupby(owner).rank(method="first").to_numpy().astype(int)
    return np.asarray((rank + random.integers(2, size=data.subjects)[owner])[cell] % 2)


def half_requests(study: rrm.Study, models: Sequence[rrm.Model]) -> list[rrm.FitRequest]:
    """Two for each model. The halves are the same for every seed, so that no verdict can be shopped for."""
    half = halves(study.data, 0)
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


def rivals_with_people(study: rrm.Study) -> list[rrm.Model]:
    """The other models that use trials, or can be told to."""
    rivals = []
    for model in (each for each in study.models if not isinstance(each, rrm.RandomRuleModel)):
        rival = at_full_strength(model.configured(people=True) if "people" in model.settings else model)
        if rival.uses_trials and can_fit(rival, study.data):
            rivals.append(rival)
    return rivals


def unseen_menus(study: rrm.Study, own: rrm.Model, rivals: Sequence[rrm.Model]) -> UnseenMenus:
    """A sampled rival that loses is fitted again with longer chains, and it is those that count.

    On choices that follow rules its posterior has several modes, and short chains can miss the best one.
    """
    found, again = _scored(study, own, rivals), {}
    for rival in rivals:
        gap, draws = found.theory_gaps[rival.name], rival.settings.get("sweeps", _THOROUGH)
        if gap.mean > gap.margin and draws < _THOROUGH:
            again[rival.name] = rival.configured(sweeps=min(_LONGER * draws, _THOROUGH))
    if not again:
        return found
    return _scored(study, own, [again.get(rival.name, rival) for rival in rivals])


def _scored(study: rrm.Study, own: rrm.Model, rivals: Sequence[rrm.Model]) -> UnseenMenus:
    data, requests = study.data, half_requests(study, [own, *rivals])
    trials, names = data.trials, [own.name, *(model.name for model in rivals)]
    assert trials is not None and trials.subject is not None
    who = np.asarray(trials.subject.codes, np.int64)
    losses, by_theory = ({name: np.zeros(len(who)) for name in (POPULATION, *names)} for _ in range(2))
    unsettled = set()
    for request, fit in zip(requests, study.fit(requests, "half of each subject's menus"), strict=True):
        test, name = np.asarray(request.test_trials), request.model.name
        losses[name][test] = _log_losses(fit.predictions, trials.choice[test])
        theory = {key: values for key, values in fit.parameters.items() if not key.endswith("misfit")}
        chances = fit.model.forward_for(theory, fit.model.encode(data.menus), trials.menu[test], who[test])
        by_theory[name][test] = _log_losses(chances, trials.choice[test])
        rhats = [each[0] for key, each in fit.parameters.items() if key.startswith("checks.population.")]
        if rhats and np.median(rhats) > _FAR_APART:
            unsettled.add(name)
        if request.model is own:
            blind = fit.predict(data.menus)[trials.menu[test]]
            losses[POPULATION][test] = by_theory[POPULATION][test] = _log_losses(blind, trials.choice[test])
    menus, others = data.groups[trials.menu], [name for name in losses if name != own.name]
    return UnseenMenus(
        unsettled=frozenset(unsettled),
        log_loss={name: float(each.mean()) for name, each in losses.items()},
        gaps={name: paired_gap(losses[name] - losses[own.name], who) for name in others},
        theory_log_loss={name: float(each.mean()) for name, each in by_theory.items()},
        theory_gaps={name: paired_gap(by_theory[name] - by_theory[own.name], who, menus) for name in others},
    )


def paired_gap(differences: rrm.Array, who: rrm.Array, menus: rrm.Array | None = None) -> Gap:
    """The mean difference a trial, with errors clustered by subject, and by menu too if those are given."""
    from scipy.stats import t

    def variance(clusters: rrm.Array) -> float:
        totals = np.bincount(clusters, differences - differences.mean())
        return float((totals**2).sum() * len(totals) / max(len(totals) - 1, 1))

    total, clusters = variance(who), int(who.max()) + 1
    if menus is not None:
        cells = pd.factorize(who * (menus.max() + 1) + menus)[0]
        total = max(total + variance(menus) - variance(cells), total, variance(menus))
        clusters = min(clusters, int(menus.max()) + 1)
    return Gap(
        float(differences.mean()), float(np.sqrt(total) / len(differences) * t.ppf(0.975, clusters - 1))
    )


def _log_losses(chances: rrm.Array, choices: rrm.Array) -> rrm.Array:
    return np.asarray(-np.log(np.maximum(chances[np.arange(len(choices)), choices], 1e-9)))
