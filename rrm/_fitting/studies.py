"""How studies depart from a pooled gate: normal random effects, by EM with Laplace's approximation."""

import dataclasses
from typing import NamedTuple, Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._data.studies import Membership, evenly_drawn
from rrm._fitting.problem import Problem

_ROUNDS = 8
_DRAWS = 500
_AVERAGED = 125  # A prediction averages over this many pairs of draws.
_MENUS_AVERAGED = 2000
_EXPECTED_SD = 0.5  # Before any study is seen, a departure is expected to have this SD.
_PRIOR_STUDIES = 3  # That expectation is worth this many studies.
_NOMINAL_TRIALS = 100  # A menu whose trials were not counted is taken to have this many.
_LEAST_MISFIT = 1e-3
_SLIGHT_RIDGE = 1e-5


@dataclasses.dataclass(frozen=True, eq=False)
class StudyEffects:
    """A departure is rows of parameters × (intercept, and any slope on the margin), added to the gate's."""

    numbers: Array  # These number the studies in the data.
    departures: Array  # There is one for each of those studies.
    covariances: Array  # Each is the covariance of one flattened departure.
    draws: Array  # These are the departures of studies not yet run.
    misfit: Array  # This is the variance of a study's rates around its own gate, over p(1 − p).

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**arrays)

    def as_arrays(self) -> Arrays:
        return dict(vars(self))


class FittedEffects(NamedTuple):
    typical: Array  # This is the departure from the pooled gate to a typical study's.
    effects: StudyEffects  # These are measured from that typical study.


def fit_effects(pooled: Problem, scores: Array, rows: Membership, seed: int) -> FittedEffects:
    """Estimate how the studies depart from the pooled gate's `scores`."""
    from rrm._fitting.marquardt import derivatives, levenberg_marquardt  # scipy is slow to load.

    trials = np.nan_to_num(rows.trials, nan=_NOMINAL_TRIALS)
    pooled = dataclasses.replace(
        pooled, design=np.empty((len(scores), 1, 0)), offsets=scores, likelihood=True
    )
    whole = dataclasses.replace(pooled, weights=trials)
    numbers, shape = np.unique(rows.study), whole.shape
    parts, identity = [whole.subset(rows.study == number) for number in numbers], np.eye(shape[0] * shape[1])
    centre, spread, misfit = np.zeros(shape), identity * _EXPECTED_SD**2, 0.05
    own, covariances = np.zeros((len(parts), *shape)), np.zeros((len(parts), *identity.shape))
    for _ in range(_ROUNDS):
        precision, excess = np.linalg.inv(spread), np.zeros(2)
        for index, part in enumerate(parts):
            # However many trials a menu has, it is one menu, with a misfit of its own.
            worth = part.weights / (1 + (part.weights - 1) * misfit)
            about = dataclasses.replace(part, offsets=part.scores(centre), weights=worth)
            found = levenberg_marquardt(about, precision / (2 * worth.sum()), own[index] - centre, 1e-3)
            shares, predicted = about.predict(found.coefficients)
            information = worth.sum() * derivatives(about, shares, predicted).curvature
            own[index], covariances[index] = (
                centre + found.coefficients,
                np.linalg.inv(information + precision),
            )
            excess += _excess(part, predicted)
        centre, misfit = (
            own.mean(axis=0),
            float(np.clip(excess[0] / max(excess[1], 1e-9), _LEAST_MISFIT, 0.5)),
        )
        apart = (own - centre).reshape(len(parts), -1)
        total = apart.T @ apart + covariances.sum(axis=0) + _PRIOR_STUDIES * _EXPECTED_SD**2 * identity
        spread = total / (len(parts) - 1 + _PRIOR_STUDIES)
    draws = centre + _unseen(spread, len(np.unique(rows.family)), seed).reshape(-1, *shape)
    typical = _typical(pooled, draws)
    effects = StudyEffects(
        numbers=numbers,
        departures=(own - typical).round(5),
        covariances=covariances.round(7),
        draws=(draws - typical).round(3),
        misfit=np.array(misfit),
    )
    return FittedEffects(typical, effects)


def _typical(pooled: Problem, draws: Array) -> Array:
    """The one departure that best predicts each menu's mean rates over new studies.

    The plain pooled fit takes the quirks of a study for effects of the menus that only it has shown.
    """
    from rrm._fitting.marquardt import levenberg_marquardt  # scipy is slow to load.

    half = len(draws) // 2
    some = [*draws[:_AVERAGED], *draws[half : half + _AVERAGED]]
    rows, times = evenly_drawn(pooled.weights, _MENUS_AVERAGED)
    pooled = dataclasses.replace(pooled.subset(rows), weights=times * 1.0)
    rates = np.mean([pooled.predict(each).chances for each in some], axis=0)
    return levenberg_marquardt(dataclasses.replace(pooled, rates=rates), _SLIGHT_RIDGE).coefficients


def _excess(study: Problem, predicted: Array) -> Array:
    """The squared error beyond that of sampling, and what it would be at a misfit of 1."""
    variance, share = (predicted * (1 - predicted)).sum(axis=1), study.weights / study.weights.sum()
    errors = ((study.rates - predicted) ** 2).sum(axis=1)
    telling = share * (1 - 1 / np.maximum(study.weights, 1))  # A single trial says nothing about misfit.
    return np.array([telling @ (errors - variance / study.weights), telling @ (variance * telling / share)])


def _unseen(spread: Array, families: int, seed: int) -> Array:
    """Student's t, since the centre and the spread are themselves known from so many families only."""
    random, freedom = np.random.default_rng(seed), families - 1 + _PRIOR_STUDIES
    scale = np.sqrt((1 + 1 / families) * freedom / random.chisquare(freedom, _DRAWS // 2))
    # Drawn rule by rule, so that a rule added last leaves the others' draws as they were.
    half = (np.linalg.cholesky(spread) @ random.standard_normal((len(spread), len(scale))) * scale).T
    return np.concatenate([half, -half])
