"""The subjects of model files of versions 2 and 3, who were sampled given the population's gate.

Nothing is fitted this way. It is here so that those files keep their numbers.
"""

import dataclasses
from typing import Any

import numpy as np

from rrm._arrays import Array, Arrays, prefixed, unprefixed
from rrm._fitting import mixture
from rrm._plugins.gates import Gate
from rrm._rule_model.design import Design
from rrm._rule_model.estimates.posterior import PosteriorEstimate
from rrm._rule_model.inputs import Inputs, some_menus
from rrm._rule_model.uncertainty import Draws

_ROWS_AT_ONCE = 50_000


@dataclasses.dataclass(frozen=True, eq=False)
class TwoStagePeople:
    """The last axes of `offsets`, `effects` and `covariance` are the rules, then the log sensitivity.

    `shifts` move each of the population's draws as another sample of subjects might have.
    """

    levels: Array  # This is each rule's mean log share in the population, on the menus to which it applies.
    positions: Array  # This is the position of each attention rule, and -1 for the other rules.
    offsets: Array  # Its shape is draws × subjects × ….
    effects: Array  # Its shape is draws × (1 + traits) × ….
    covariance: Array
    shifts: Array  # Its shape is the population's draws × rules.


@dataclasses.dataclass(frozen=True, eq=False)
class TwoStagePosterior(PosteriorEstimate):
    people: TwoStagePeople

    @classmethod
    def fields_from(cls, arrays: Arrays) -> dict[str, Any]:
        return super().fields_from(arrays) | {"people": TwoStagePeople(**unprefixed("people.", arrays))}

    def extra_arrays(self) -> Arrays:
        return prefixed("people.", vars(self.people))

    def check_shapes(self, design: Design) -> None:
        super().check_shapes(design)
        subjects, rules = len(design.layout.subjects), len(design.library)
        if self.people.offsets.shape[1:] != (subjects, rules + 1) or self.people.levels.shape != (rules,):
            raise ValueError("the people do not match the subjects and rules")

    def own_draws(self, design: Design) -> Draws:
        """Each draw is moved as another sample of people might have moved it."""
        owners, positions = design.owners(design.library), self.people.positions
        pairs = zip(self.points, self.people.shifts, strict=True)
        return Draws(tuple(point.shifted(shift, owners, positions) for point, shift in pairs), "posterior")

    def chances_for(self, gate: Gate, scaled: Inputs, rows: Array, subjects: Array) -> Array:
        verdicts, available = scaled.verdicts[rows], scaled.available[rows]
        effects = self._menu_effects(self.shares(gate, scaled)[rows], verdicts)
        total = np.zeros(available.shape)
        for start in range(0, len(total), _ROWS_AT_ONCE):
            some = slice(start, start + _ROWS_AT_ONCE)
            for offsets in self.people.offsets:
                shares = self._own_shares(offsets[subjects[some]], effects[some], verdicts[some])
                total[some] += mixture.probabilities(shares, verdicts[some], available[some])
        return total / len(self.people.offsets)

    def subject_draws(self, gate: Gate, scaled: Inputs) -> mixture.Attribution:
        """Draws × subjects × rules of weights, and draws × subjects × positions of likings."""
        sample, subjects = scaled.subset(some_menus(len(scaled.verdicts), 120)), self.people.offsets.shape[1]
        assert sample.positions is not None
        menus, options = sample.available.shape
        effects = np.tile(self._menu_effects(self.shares(gate, sample), sample.verdicts), (subjects, 1))
        verdicts = np.tile(sample.verdicts, (subjects, 1))
        matching_draws = np.linspace(0, len(self.points) - 1, len(self.people.offsets), dtype=int)
        weights, likings = [], []
        for draw, offsets in zip(matching_draws, self.people.offsets, strict=True):
            shares = self._own_shares(offsets.repeat(menus, axis=0), effects, verdicts)
            parts = mixture.apart_from_likings(shares, verdicts, sample.positions, options)
            own = parts.responsibilities.reshape(subjects, menus, -1).mean(axis=1)
            population = self.points[draw].attribution(gate, scaled).responsibilities.mean(axis=0)
            weights.append(_scaled_to_mean(own, population))
            likings.append(parts.likings.reshape(subjects, menus, -1).mean(axis=1))
        return mixture.Attribution(np.array(weights), np.array(likings))

    def _menu_effects(self, population_shares: Array, verdicts: Array) -> Array:
        """How far each menu moves each rule's log share from its level."""
        return np.where(verdicts >= 0, np.log(population_shares + 1e-300) - self.people.levels, 0.0)

    def _own_shares(self, offsets: Array, menu_effects: Array, verdicts: Array) -> Array:
        """Each row's shares under the offsets beside it."""
        scores = self.people.levels + offsets[:, :-1] + np.exp(offsets[:, -1:]) * menu_effects
        return mixture.responsibilities(scores, verdicts)


def _scaled_to_mean(weights: Array, mean: Array) -> Array:
    """Subjects × rules of weights, scaled until they average to the population's."""
    weights = weights + 1e-9 * (mean > 0)  # A rare rule may apply to none of the sampled menus.
    for _ in range(30):
        weights = weights * (mean / np.maximum(weights.mean(axis=0), 1e-300))
        weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray(weights)
