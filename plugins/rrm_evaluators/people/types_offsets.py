"""Choices under offsets on a population's log shares of the rules, and the search for such offsets."""

import dataclasses
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

import rrm

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Every option gets this much, so no choice is impossible and a menu with no active rule is an even split.
_LEAST = 1e-9
_LONGEST_STEP = 2.0
_HALVINGS = 6


class NormalPrior(NamedTuple):
    mean: rrm.Array
    precision: rrm.Array

    def log_density(self, offsets: rrm.Array) -> rrm.Array:
        """Up to a constant."""
        apart = offsets - self.mean
        return np.asarray(-((apart @ self.precision) * apart).sum(axis=-1) / 2)


class Step(NamedTuple):
    """Where a step of the search ended, and the log posterior's curvature where it began."""

    offsets: rrm.Array
    curvature: rrm.Array


@dataclasses.dataclass(frozen=True, eq=False)
class Support:
    """Menus × options × rules: the population's share of each rule, at the option that it recommends.

    The methods take rows × rules of offsets, and tallies of rows × menus × options.
    """

    shares: rrm.Array

    @classmethod
    def of(cls, inputs: rrm.Arrays, rows: rrm.Array) -> Self:
        offered = inputs["available"][rows, :, None]
        recommends = inputs["verdicts"][rows, None] == np.arange(offered.shape[1])[:, None]
        return cls(recommends * inputs["shares"][rows, None] + _LEAST * offered + 1e-100)

    def chances(self, offsets: rrm.Array) -> rrm.Array:
        menus, options, rules = self.shares.shape
        mass = (_factors(offsets) @ self.shares.reshape(-1, rules).T).reshape(len(offsets), menus, options)
        return np.asarray(mass / (mass @ np.ones(options))[..., None])

    def log_likelihood(self, offsets: rrm.Array, tally: rrm.Array) -> rrm.Array:
        return np.asarray((tally * np.log(self.chances(offsets))).sum(axis=(1, 2)))

    def climb(self, offsets: rrm.Array, tally: rrm.Array, prior: NormalPrior) -> Step:
        """A step of Fisher scoring that never lowers the posterior."""
        parts = self.shares * _factors(offsets)[:, None, None]
        mass = parts.sum(axis=3)
        total = mass.sum(axis=2, keepdims=True)
        slopes = parts / mass[..., None] - (parts.sum(axis=2) / total)[:, :, None]
        slopes = slopes.reshape(len(offsets), -1, offsets.shape[1])
        expected = (tally.sum(axis=2, keepdims=True) * mass / total).reshape(len(offsets), -1, 1)
        curvature = (expected * slopes).swapaxes(1, 2) @ slopes + prior.precision
        pull = (offsets - prior.mean) @ prior.precision
        gradient = (tally.reshape(len(offsets), 1, -1) @ slopes)[:, 0] - pull
        step = np.linalg.solve(curvature, gradient[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)

        def height(at: rrm.Array) -> rrm.Array:
            return np.asarray(self.log_likelihood(at, tally) + prior.log_density(at))

        start = height(offsets)
        for _ in range(_HALVINGS):
            if not (worse := height(offsets + step) < start - 1e-9).any():
                break
            step[worse] /= 2
        return Step(offsets + step * ~worse[:, None], curvature)


class Subject(NamedTuple):
    """One subject's own menus, and the tally of their choices there."""

    support: Support
    tally: rrm.Array


@dataclasses.dataclass(frozen=True, eq=False)
class Panel:
    """A task's trials. `tally` is a sparse matrix of the `subjects` who have any × (`rows` × options)."""

    subjects: rrm.Array
    rows: rrm.Array
    tally: "csr_array"
    support: Support

    @classmethod
    def of(cls, inputs: rrm.Arrays, task: rrm.Task) -> Self:
        from scipy.sparse import csr_array

        if task.trials is None or task.trials.subject is None:
            raise rrm.DataError("Types of people need single trials, and who made each choice.")
        subjects, who = np.unique(task.trials.subject.codes, return_inverse=True)
        rows, menu = np.unique(task.trials.menu, return_inverse=True)
        options = inputs["available"].shape[1]
        cells = who, menu * options + task.trials.choice
        tally = csr_array((np.ones(len(who)), cells), (len(subjects), len(rows) * options))
        return cls(subjects, rows, tally, Support.of(inputs, rows))

    def log_likelihoods(self, offsets: rrm.Array) -> rrm.Array:
        """Subjects × rows of offsets."""
        return np.asarray(self.tally @ np.log(self.support.chances(offsets)).reshape(len(offsets), -1).T)

    def pooled(self, memberships: rrm.Array) -> rrm.Array:
        """The tallies of groups, from subjects × groups."""
        return np.asarray((self.tally.T @ memberships).T.reshape(memberships.shape[1], len(self.rows), -1))

    def each(self) -> list[Subject]:
        found, options = [], self.support.shares.shape[1]
        for cells in map(slice, self.tally.indptr[:-1], self.tally.indptr[1:]):
            menu, choice = np.divmod(self.tally.indices[cells], options)
            seen, row = np.unique(menu, return_inverse=True)
            tally = np.zeros((1, len(seen), options))
            tally[0, row, choice] = self.tally.data[cells]
            found.append(Subject(Support(self.support.shares[seen]), tally))
        return found


def _factors(offsets: rrm.Array) -> rrm.Array:
    return np.asarray(np.exp(offsets - offsets.max(axis=1, keepdims=True)))
