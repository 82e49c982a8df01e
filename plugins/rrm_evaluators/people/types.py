"""Whether people fall into a few types, or differ by degree."""

import dataclasses
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.people.types_models import Continuum, Departures, LatentClasses
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.halves import Gap, halves, paired_gap
from rrm_evaluators.shared.joint import pooled

FEWEST_SUBJECTS = 15
GUESSING = "Guessing"
NEGLIGIBLE = 4  # nats in all. A type and its copy differ by little, but with as little a standard error.
_SUBJECTS_A_TYPE = 4


@dataclasses.dataclass(frozen=True, eq=False)
class Contest:
    """Log-loss a trial on half of each held-out subject's menus, given the other half.

    The gaps say by how much one continuous population, and one type, exceed the types.
    """

    types: float
    continuous: Gap
    one_type: Gap


@dataclasses.dataclass(frozen=True, eq=False)
class Types:
    """Types are numbered from 1, the largest first. `memberships` is subjects × types of probabilities.

    `weights` is types × rules, with the attention rules as one, and `likings` is types × positions.
    `numbers` has a row for each number of types tried: the `log_loss` a trial of held-out subjects, of whom
    nothing is known beforehand, and the `se` of its excess over the lowest.
    """

    memberships: pd.DataFrame
    weights: pd.DataFrame
    likings: pd.DataFrame
    numbers: pd.DataFrame
    contest: Contest
    converged: bool
    covariates: tuple[str, ...] = ()  # The types differ beyond what these covariates of the gate explain.

    @property
    def shares(self) -> pd.Series:
        return self.memberships.mean()

    @property
    def supported(self) -> bool:
        """Whether there are several types, and they predict clearly better than either alternative."""
        gaps = self.contest.continuous, self.contest.one_type
        return len(self.weights) > 1 and all(gap.mean > gap.margin for gap in gaps)


@dataclasses.dataclass(frozen=True)
class NotAsked:
    """Types were not asked for."""


class _HeldOut(NamedTuple):
    evidence: rrm.Array  # Its shape is (half 0, half 1, both) × numbers of types × subjects.
    losses: rrm.Array  # Its shape is (numbers of types, then the continuous population) × trials.


class _Description(NamedTuple):
    memberships: pd.DataFrame
    weights: pd.DataFrame
    side_bias: pd.DataFrame


class _Attribution(NamedTuple):
    weights: rrm.Array
    side_bias: rrm.Array


@dataclasses.dataclass(frozen=True, kw_only=True)
class LatentTypes(Analysis[Types | NotAsked]):
    """Latent classes of people, their number chosen on held-out subjects, against one continuous population.

    Up to `most` types are tried, each from so many `starts`. Subjects are held out in `folds`, for each of
    which a sampled gate takes `fold_draws`. Unless `asked`, it does nothing.
    """

    name: str = "types"
    asked: bool = True
    most: int = 6
    starts: int = 10
    folds: int = 5
    fold_draws: int = 100

    def __post_init__(self) -> None:
        self.require(self.most >= 2, "most", "at least 2")
        self.require(self.starts >= 1, "starts", "at least 1")
        self.require(2 <= self.folds <= FEWEST_SUBJECTS, "folds", f"between 2 and {FEWEST_SUBJECTS}")
        self.require(self.fold_draws >= 40, "fold_draws", "at least 40")

    def compute(self, study: rrm.Study) -> Types | NotAsked:
        if not self.asked:
            return NotAsked()
        trials, model = _Trials.of(study, self.folds), study.rule_model
        most = min(
            self.most, max(2, (study.data.subjects - np.bincount(trials.fold_of).max()) // _SUBJECTS_A_TYPE)
        )
        held_out = self._held_out(study, model, trials, most)
        numbers = _numbers(held_out.evidence[-1], np.bincount(trials.who))
        enough = np.maximum(numbers["se"], NEGLIGIBLE / len(trials.who))
        chosen = int(numbers.index[numbers["log_loss"] - numbers["log_loss"].min() <= enough][0])

        population = _population(study.fit_rule_model(pooled(model)), study.data)
        classes = LatentClasses(**population, types=chosen, starts=3 * self.starts)
        (fit,) = study.fit([rrm.FitRequest(classes, study.data, seed=study.seed_for("types"))], "types")
        described = _described(classes, fit, model, study.data)
        return Types(
            memberships=described.memberships,
            weights=described.weights,
            likings=described.side_bias,
            numbers=numbers,
            contest=_contest(held_out.evidence, held_out.losses, trials),
            converged=fit.converged,
            covariates=_covariates(model, study.data),
        )

    def _held_out(
        self, study: rrm.Study, model: rrm.RandomRuleModel, trials: "_Trials", most: int
    ) -> _HeldOut:
        """Evidence and losses under fits that never saw the subject, not even in the gate."""
        data, seed, blind = (
            study.data,
            study.seed_for("types"),
            pooled(model).configured(draws=self.fold_draws),
        )
        others = [np.flatnonzero(trials.fold != fold) for fold in range(self.folds)]
        gates = study.fit(
            [rrm.FitRequest(blind, data, seed=seed, train_trials=each) for each in others], "types, gates"
        )
        requests = []
        for gate, train in zip(gates, others, strict=True):
            population = _population(study.as_rule_model(gate), data)
            rivals: list[Departures] = [
                LatentClasses(**population, types=k + 1, starts=self.starts) for k in range(most)
            ]
            requests += [
                rrm.FitRequest(each, data, seed=seed, train_trials=train)
                for each in (*rivals, Continuum(**population))
            ]

        meetings = {}
        for index, parent in enumerate(study.fit(requests, "types, without some subjects")):
            fold, rival = divmod(index, most + 1)
            held = np.flatnonzero(trials.fold == fold)
            first, second = held[trials.half[held] == 0], held[trials.half[held] == 1]
            for part, (known, scored) in enumerate([(first, second), (second, first), (held, held[:0])]):
                if len(scored) or rival < most:
                    meetings[fold, rival, part] = rrm.FitRequest(
                        parent.model, data, seed=seed, parent=parent, train_trials=known, test_trials=scored
                    )
        evidence, losses = np.zeros((3, most, data.subjects)), np.zeros((most + 1, len(trials.who)))
        fits = study.fit(list(meetings.values()), "types, held-out subjects")
        for ((_, rival, part), request), fit in zip(meetings.items(), fits, strict=True):
            scored = np.asarray(request.test_trials)
            chances = fit.predictions[np.arange(len(scored)), trials.choice[scored]]
            losses[rival, scored] = -np.log(np.maximum(chances, 1e-9))
            if rival < most:
                evidence[part, rival, fit.parameters["subjects"]] = fit.parameters["evidence"]
        return _HeldOut(evidence, losses)


@dataclasses.dataclass(frozen=True, eq=False)
class _Trials:
    """Each trial's subject, choice and half, and each subject's fold."""

    who: rrm.Array
    choice: rrm.Array
    half: rrm.Array
    fold_of: rrm.Array

    @property
    def fold(self) -> rrm.Array:
        return np.asarray(self.fold_of[self.who])

    @classmethod
    def of(cls, study: rrm.Study, folds: int) -> "_Trials":
        data, need = study.data, f"Types need at least {FEWEST_SUBJECTS} subjects with two menus or more each"
        if data.trials is None or data.trials.subject is None:
            raise rrm.TooLittleData(f"{need}, and this data does not say who made each choice.")
        who, half = np.asarray(data.trials.subject.codes, np.int64), halves(data, study.seed_for("halves"))
        has_both = np.bincount(2 * who + half, minlength=2 * data.subjects).reshape(-1, 2).all(axis=1)
        if has_both.sum() < FEWEST_SUBJECTS:
            raise rrm.TooLittleData(f"{need}, and this data has {has_both.sum()}.")
        # Those who have both halves are dealt first, so that every fold gets some.
        order = np.lexsort((np.random.default_rng(study.seed_for("types")).random(data.subjects), ~has_both))
        return cls(who, data.trials.choice, half, np.argsort(order) % folds)


class _Population(TypedDict):
    shares: rrm.Array
    verdicts: rrm.Array


def _population(fit: rrm.FittedRuleModel, data: rrm.ChoiceData) -> _Population:
    return {"shares": fit.responsibilities(data).to_numpy(), "verdicts": fit.verdicts(data).to_numpy()}


def _covariates(model: rrm.RandomRuleModel, data: rrm.ChoiceData) -> tuple[str, ...]:
    """The data's, unless the gate is one that sees no feature."""
    gate, names = rrm.component("gate", model.gate), tuple(data.menus.covariates)
    return () if isinstance(gate, rrm.LinearGate) and not gate.terms(names) else names


def _numbers(evidence: rrm.Array, counts: rrm.Array) -> pd.DataFrame:
    excess = evidence[evidence.sum(axis=1).argmax()] - evidence
    excess -= excess.sum(axis=1, keepdims=True) * counts / counts.sum()
    return (
        pd.DataFrame(
            {"log_loss": -evidence.sum(axis=1), "se": excess.std(axis=1, ddof=1) * np.sqrt(len(counts))},
            pd.RangeIndex(1, len(evidence) + 1, name="types"),
        )
        / counts.sum()
    )


def _contest(evidence: rrm.Array, losses: rrm.Array, trials: _Trials) -> Contest:
    """A fold's half is scored with the number of types that its other half favours: none picks its own."""
    in_fold = trials.fold_of[:, None] == np.arange(trials.fold_of.max() + 1)
    favoured = (evidence[:2] @ in_fold).argmax(axis=1)
    own = losses[favoured[1 - trials.half, trials.fold], np.arange(len(trials.who))]
    return Contest(
        float(own.mean()), paired_gap(losses[-1] - own, trials.who), paired_gap(losses[0] - own, trials.who)
    )


def _described(
    classes: LatentClasses, fit: rrm.Fit, model: rrm.RandomRuleModel, data: rrm.ChoiceData
) -> _Description:
    """Types of one size are in the order of their weights."""
    assert data.trials is not None and data.trials.subject is not None
    library, posterior = model.library(data.menus.options), fit.parameters["posterior"]
    guesses = np.array([rule.positional for rule in library])
    found = [_attributed(classes, own, guesses, data.menus.available) for own in fit.parameters["crowd"]]
    weights = np.array([each.weights for each in found])
    side_bias = np.array([each.side_bias for each in found])
    order = np.lexsort((*-weights.round(1).T[::-1], -posterior.sum(axis=0).round(1)))
    types = pd.RangeIndex(1, len(order) + 1, name="type")
    rules = [*(rule.name for rule in library if not rule.positional), GUESSING]
    positions = [chr(ord("a") + position) for position in range(data.menus.options)]
    subjects = pd.Index(map(str, data.trials.subject.categories), name="subject")
    return _Description(
        memberships=pd.DataFrame(posterior[:, order], subjects, types),
        weights=pd.DataFrame(weights[order], types, rules),
        side_bias=pd.DataFrame(side_bias[order], types, positions),
    )


def _attributed(
    classes: LatentClasses, offsets: rrm.Array, guesses: rrm.Array, offered: rrm.Array
) -> _Attribution:
    """What the attention rules give all positions is guessing, and the rest is side bias."""
    shares = classes.shares * np.exp(offsets)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    recommends = classes.verdicts[:, guesses, None] == np.arange(offered.shape[1])
    by_position = (shares[:, guesses, None] * recommends).sum(axis=1)
    guessed = by_position.min(axis=1, where=offered, initial=1.0, keepdims=True) * offered
    rest = np.column_stack([shares[:, ~guesses], guessed.sum(axis=1)])
    rest /= np.maximum(rest.sum(axis=1, keepdims=True), 1e-300)
    return _Attribution(weights=rest.mean(axis=0), side_bias=(by_position - guessed).mean(axis=0))
