"""The power of the lab analysis' comparison of two groups, or of two conditions within subjects."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

import rrm
from rrm_evaluators.planning.crowd import Crowd, Cues

LEVEL = 0.05
_DRAWS, _LARGEST_SHIFT = 2000, 30.0


def shifts_for(crowd: Crowd, cues: Cues, difference: Mapping[str, float]) -> rrm.Array | None:
    """What to add to the log masses for the weights to differ by so much, or None if they cannot."""
    from scipy.optimize import brentq

    shifts, start = np.zeros(len(cues.names)), crowd.weights(cues).mean(axis=0)
    wanted = {cues.index(name): start[cues.index(name)] + change for name, change in difference.items()}

    def excess(shift: float, at: int) -> float:
        shifts[at] = shift
        return float(crowd.moved(shifts).weights(cues)[:, at].mean() - wanted[at])

    for at in list(wanted) * (1 if len(wanted) == 1 else 8):
        if excess(-_LARGEST_SHIFT, at) * excess(_LARGEST_SHIFT, at) > 0:
            return None
        shifts[at] = brentq(excess, -_LARGEST_SHIFT, _LARGEST_SHIFT, (at,), xtol=1e-3)
    return shifts if all(abs(excess(shifts[at], at)) < 0.002 for at in wanted) else None


@dataclasses.dataclass(frozen=True, eq=False)
class Test:
    """The permutation test's largest t, over how often subjects side with each rule and each position.

    Attributes:
        effects: Each difference, over its standard error with one subject.
        errors, scatter: Draws × outcomes of normals, correlated as the means and as the variances are.
        within: Whether each subject is in both conditions.
    """

    effects: rrm.Array
    errors: rrm.Array
    scatter: rrm.Array
    within: bool

    @classmethod
    def of(cls, crowd: Crowd, shifts: rrm.Array, cues: Cues, within: bool, seed: int) -> Self:
        random = np.random.default_rng(seed)
        misfit = np.exp(random.normal(0, crowd.population.misfit_sd / np.sqrt(2), cues.backing.shape[:2]))
        first = _agreement(crowd.chances(cues) * misfit, cues)
        second = _agreement(crowd.moved(shifts).chances(cues) * misfit, cues)
        covariance, change = first.noise + second.noise, second.expected - first.expected
        if within:
            covariance += np.cov(change.T)
        else:  # Each group has half of the subjects, which doubles the variance.
            covariance = 2 * (covariance + np.cov(first.expected.T) + np.cov(second.expected.T))
        sd = np.sqrt(covariance.diagonal() + 1e-14)
        correlation, zeros = covariance / np.outer(sd, sd), np.zeros(len(sd))
        errors, scatter = (
            random.multivariate_normal(zeros, each, _DRAWS, method="eigh")
            for each in (correlation, correlation**2)
        )
        return cls(change.mean(axis=0) / sd, errors, scatter, within)

    def power(self, subjects: int) -> float:
        part = 2 / 9 / (subjects - (1 if self.within else 2))
        # This is Wilson and Hilferty's approximation to the χ² distribution.
        estimated_sd = (1 - part + self.scatter * np.sqrt(part)).clip(min=0.01) ** 1.5
        bar = np.quantile(np.abs(self.errors / estimated_sd).max(axis=1), 1 - LEVEL)
        largest = np.abs((self.errors + self.effects * np.sqrt(subjects)) / estimated_sd).max(axis=1)
        return float((largest > bar).mean())


class _Agreement(NamedTuple):
    expected: rrm.Array  # People × outcomes: how often each is expected to side with it.
    noise: rrm.Array  # This is the covariance of those rates that comes from the randomness of choice.


def _agreement(masses: rrm.Array, cues: Cues) -> _Agreement:
    chances, backing = masses / masses.sum(axis=2, keepdims=True), cues.backing / masses.shape[1]
    within = chances.mean(axis=0)[..., None] * np.eye(cues.options)
    within -= chances.transpose(1, 2, 0) @ chances.swapaxes(0, 1) / len(chances)
    noise = (backing.swapaxes(1, 2) @ within @ backing).sum(axis=0)
    return _Agreement(np.tensordot(chances, backing, 2), noise)
