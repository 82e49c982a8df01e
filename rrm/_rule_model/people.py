"""How a study's subjects depart from the population's gate, and the shares that follow for each."""

import dataclasses
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import mixture

FEWEST_SUBJECTS = 5
_ROWS_AT_ONCE = 50_000


@dataclasses.dataclass(frozen=True, eq=False)
class People:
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


def levels_of(population: Array, verdicts: Array) -> Array:
    spoken = verdicts >= 0
    return np.asarray((np.log(population + 1e-300) * spoken).sum(axis=0) / np.maximum(spoken.sum(axis=0), 1))


def swings(population: Array, verdicts: Array, levels: Array) -> Array:
    """How far each menu moves each rule's log share from its level."""
    return np.where(verdicts >= 0, np.log(population + 1e-300) - levels, 0.0)


def own_shares(offsets: Array, levels: Array, swing: Array, verdicts: Array) -> Array:
    """Each row's shares under the offsets beside it."""
    return mixture.responsibilities(levels + offsets[:, :-1] + np.exp(offsets[:, -1:]) * swing, verdicts)


def some_menus(menus: int, most: int = 120) -> Array:
    """A fixed sample, over which a mean of shares is near enough that over all."""
    return np.sort(np.random.default_rng(0).permutation(menus)[:most])
