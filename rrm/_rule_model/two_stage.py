"""The subjects of model files of versions 2 and 3, who were sampled given the population's gate.

Nothing is fitted this way. It is here so that those files keep their numbers.
"""

import dataclasses
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import mixture

_ROWS_AT_ONCE = 50_000


@dataclasses.dataclass(frozen=True, eq=False)
class TwoStagePeople:
    """The last axes of `offsets`, `effects` and `covariance` are the rules, then the log sensitivity.

    `shifts` move each of the population's draws as another sample of subjects might have.
    """

    levels: Array  # each rule's mean log share in the population, where it speaks
    positions: Array  # that of each attention rule, and -1 for the others
    offsets: Array  # draws × subjects × …
    effects: Array  # draws × (1 + traits) × …
    covariance: Array
    shifts: Array  # the population's draws × rules

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**arrays)

    def as_arrays(self) -> Arrays:
        return dict(vars(self))

    def chances(self, population: Array, verdicts: Array, available: Array, subjects: Array) -> Array:
        """For the subject beside each row of the `population`'s shares."""
        found, swing = np.zeros(available.shape), swings(population, verdicts, self.levels)
        for start in range(0, len(found), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            for offsets in self.offsets:
                shares = own_shares(offsets[subjects[rows]], self.levels, swing[rows], verdicts[rows])
                found[rows] += mixture.probabilities(shares, verdicts[rows], available[rows])
        return found / len(self.offsets)


def swings(population: Array, verdicts: Array, levels: Array) -> Array:
    """How far each menu moves each rule's log share from its level."""
    return np.where(verdicts >= 0, np.log(population + 1e-300) - levels, 0.0)


def own_shares(offsets: Array, levels: Array, swing: Array, verdicts: Array) -> Array:
    """Each row's shares under the offsets beside it."""
    return mixture.responsibilities(levels + offsets[:, :-1] + np.exp(offsets[:, -1:]) * swing, verdicts)


def raked(weights: Array, mean: Array) -> Array:
    """Subjects × rules of weights, scaled until they average to the population's."""
    weights = weights + 1e-9 * (mean > 0)  # a rare rule may be silent on the sample of menus
    for _ in range(30):
        weights = weights * (mean / np.maximum(weights.mean(axis=0), 1e-300))
        weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(weights)
