"""A permutation test of differences and slopes in any numbers that the units have."""

from typing import NamedTuple

import numpy as np

import rrm
from rrm_evaluators.groups.design import Design

LEVEL = 0.05
_POOLED_FREEDOM = 4  # A small group's own variance is too noisy to stand alone.
_NUMBERS_AT_ONCE = 200_000


class Estimates(NamedTuple):
    """Each has the shape contrasts × …."""

    values: rrm.Array
    variances: rrm.Array


class Outcome(NamedTuple):
    """A test's p, and the smallest p that so many subjects allow."""

    p: float
    smallest_p: float


class Contrasts:
    """Least squares on the design's terms, with a variance that lets the groups' spreads differ."""

    def __init__(self, design: Design) -> None:
        from scipy import sparse

        self._design, self._terms = design, design.centred(design.terms)
        self._solver, units = np.linalg.pinv(self._terms, 1e-10), len(design.level)
        pairs = [self._solver[later] - self._solver[earlier] for later, earlier in design.pairs]
        self._weights = np.array(pairs or self._solver)  # Its shape is contrasts × units.
        own = 1 / np.bincount(design.subject)[design.subject] if design.within else np.full(units, 1 / units)
        leverage = (self._terms * self._solver.T).sum(axis=1)
        self._residual_freedom = max(float((1 - own - leverage).sum()), 1.0)
        # Residuals are smaller than the errors behind them, by their leverage.
        left = 1 - leverage / (1 - own) if design.within else 1 - own - leverage
        stretched = self._weights.round(14) / np.sqrt(np.maximum(left, 1e-3))
        members = sparse.csr_array((np.ones(units), (design.subject, np.arange(units))))
        self._by_subject = [sparse.csr_array(members * row) for row in stretched]
        # This tiny variance gives a constant outcome a t of 0.
        self._rounding = 1e-14 * (self._weights**2).sum(axis=1)
        sway = members @ self._weights.T**2
        self.freedom = np.maximum(sway.sum(axis=0) ** 2 / (sway**2).sum(axis=0) - 1, 1)

    def of(self, values: rrm.Array) -> Estimates:
        """The contrasts in values of the shape units × …."""
        flat = self._design.centred(values.reshape(len(values), -1))
        residuals = flat - self._terms @ (self._solver @ flat)
        own = np.array([((each @ residuals) ** 2).sum(axis=0) for each in self._by_subject])
        pooled = np.outer((self._weights**2).sum(axis=1), (residuals**2).sum(axis=0) / self._residual_freedom)
        trust = (self.freedom / (self.freedom + _POOLED_FREEDOM))[:, None]
        shape = (len(self._weights), *values.shape[1:])
        variances = trust * own + (1 - trust) * pooled
        return Estimates((self._weights @ flat).reshape(shape), variances.reshape(shape))

    def t(self, values: rrm.Array) -> rrm.Array:
        found, rounding = self.of(values), self._rounding.reshape(-1, *[1] * (values.ndim - 1))
        return np.asarray(found.values / np.sqrt(found.variances + rounding))

    def test(self, values: rrm.Array, permutations: int, seed: int) -> Outcome:
        """Tests the largest |t| in values of the shape units × outcomes.

        What is permuted is what the controls leave over (Freedman and Lane, 1983).
        """
        values = self._design.centred(values)
        random, units = np.random.default_rng(seed), len(values)
        blocks = self._design.subject[:, None] * self._design.within
        largest, step = [np.abs(self.t(values)).max()], max(1, _NUMBERS_AT_ONCE // values.size)
        for done in range(0, permutations, step):
            order = np.argsort(blocks + random.random((units, min(step, permutations - done))), axis=0)
            largest += np.abs(self.t(values[order])).max(axis=(0, 2)).tolist()
        p, floor = (float(np.mean(np.array(largest) >= bar - 1e-6)) for bar in (largest[0], max(largest)))
        return Outcome(p, smallest_p=floor)
