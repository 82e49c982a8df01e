"""The posterior of a population together with each of its subjects."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from rrm._arrays import Array, Arrays, prefixed, unprefixed
from rrm._fitting import mixture
from rrm._fitting.crowd import Crowd
from rrm._plugins.gates import Gate
from rrm._rule_model.design import Design
from rrm._rule_model.estimates.posterior import JointPosterior
from rrm._rule_model.hierarchy import Hierarchy
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.parameters import Parameters


@dataclasses.dataclass(frozen=True, eq=False)
class PeoplePosterior(JointPosterior):
    """A unit is a subject, or a subject in one condition. The `hierarchy` holds each unit's offsets."""

    hierarchy: Hierarchy

    @classmethod
    def fields_from(cls, arrays: Arrays) -> dict[str, Any]:
        fields = super().fields_from(arrays)
        hierarchy = Hierarchy.from_arrays(unprefixed("hierarchy.", arrays))
        return fields | {"hierarchy": hierarchy, "points": with_population(fields["points"], hierarchy)}

    def extra_arrays(self) -> Arrays:
        return prefixed("hierarchy.", self.hierarchy.as_arrays()) | super().extra_arrays()

    def check_shapes(self, design: Design) -> None:
        hierarchy = self.hierarchy
        shape = len(hierarchy.kept), len(hierarchy.subject), hierarchy.loadings.shape[1]
        if hierarchy.offsets.shape != shape or hierarchy.subject.max() >= len(design.layout.subjects):
            raise ValueError("the people do not match the subjects and rules")
        super().check_shapes(design)

    @property
    def complete_draws(self) -> Array:
        return self.hierarchy.kept

    def observed_chances(
        self, gate: Gate, index: int, units: Array, rows: Array, misfit: Array | None = None
    ) -> Array:
        """A `misfit` of menus × options takes the place of the menus' own."""
        assert self.hierarchy.misfit is not None
        inputs = self.observed.inputs
        by_option = self.hierarchy.misfit[index] if misfit is None else misfit
        by_rule = np.take_along_axis(by_option, inputs.verdicts.clip(min=0), axis=1)
        return self._unit_chances(gate, inputs, index, units, rows, by_rule)

    def _unit_chances(
        self, gate: Gate, scaled: Inputs, index: int, units: Array, rows: Array, misfit: Array | float
    ) -> Array:
        """Under one kept draw, the chances of the unit beside each row. `misfit` is added to the scores."""
        scores = self.points[self.hierarchy.kept[index]].scores(gate, scaled) + misfit
        crowd = Crowd.of(
            scores, scaled.verdicts, self.hierarchy.by_rule(self.hierarchy.offsets[index], scaled)
        )
        own, options = crowd.people[units], range(scaled.available.shape[1])
        by_option = [
            np.einsum("nr,nr->n", (crowd.menus * (scaled.verdicts == k))[rows], own) for k in options
        ]
        return np.asarray(np.column_stack(by_option) / np.sum(by_option, axis=0, dtype=float)[:, None])

    def chances_for(self, gate: Gate, scaled: Inputs, rows: Array, subjects: Array) -> Array:
        """A mean over a subject's conditions. One who had no trials is predicted as a new subject."""
        hierarchy = self.hierarchy
        pairs, back = np.unique(subjects.astype(np.int64) * len(scaled.verdicts) + rows, return_inverse=True)
        subjects, rows = np.divmod(pairs, len(scaled.verdicts))
        first, last = np.searchsorted(hierarchy.subject, [subjects, subjects + 1])
        pair = np.repeat(np.arange(len(pairs)), last - first)
        units = np.arange(len(pair)) + (last - np.cumsum(last - first))[pair]
        total = np.zeros((len(pair), scaled.available.shape[1]))
        for index in range(len(hierarchy.kept)):
            total += self._unit_chances(
                gate, scaled, index, units, rows[pair], hierarchy.misfit_of(index, scaled)
            )
        found = np.zeros((len(pairs), total.shape[1]))
        np.add.at(found, pair, total)
        if (first == last).any():
            anyone = mixture.probabilities(self.shares(gate, scaled), scaled.verdicts, scaled.available)
            found[first == last] = anyone[rows[first == last]]
        return np.asarray(found / found.sum(axis=1, keepdims=True))[back]


def with_population(points: Sequence[Parameters], hierarchy: Hierarchy) -> tuple[Parameters, ...]:
    """The draws, each with the people of its own population."""

    def offsets(draw: int, inputs: Inputs) -> Array:
        return hierarchy.by_rule(hierarchy.population(draw), inputs)

    return tuple(
        dataclasses.replace(point, population=functools.partial(offsets, draw))
        for draw, point in enumerate(points)
    )
