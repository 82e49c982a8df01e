"""The estimate of a gate that was fitted to several studies, each with its own departure from it."""

import dataclasses
from typing import Any

import numpy as np

from rrm._arrays import Array, Arrays, prefixed, unprefixed
from rrm._fitting.studies import StudyEffects
from rrm._rule_model.design import Design
from rrm._rule_model.estimates.base import Estimate
from rrm._rule_model.uncertainty import Draws


@dataclasses.dataclass(frozen=True, eq=False)
class PooledEstimate(Estimate):
    """Its one point is the gate of a typical study, and its intervals are for a study not yet run."""

    studies: StudyEffects

    @classmethod
    def fields_from(cls, arrays: Arrays) -> dict[str, Any]:
        studies = StudyEffects.from_arrays(unprefixed("studies.", arrays))
        return super().fields_from(arrays) | {"studies": studies}

    def extra_arrays(self) -> Arrays:
        return prefixed("studies.", self.studies.as_arrays())

    def check_shapes(self, design: Design) -> None:
        super().check_shapes(design)
        effects, studies = self.studies, len(self.studies.numbers)
        rows, columns = len(design.rows), 2 if design.needs.margins else 1
        if (
            effects.departures.shape != (studies, rows, columns)
            or effects.covariances.shape != (studies, rows * columns, rows * columns)
            or effects.draws.shape[1:] != (rows, columns)
            or not 0 < effects.misfit < 1
        ):
            raise ValueError("the studies' departures do not match the studies and rules")

    def own_draws(self, design: Design) -> Draws:
        typical = dataclasses.replace(self.points[0], concentration=1 / self.studies.misfit - 1)
        return Draws(tuple(map(typical.moved, self.studies.draws)), "studies")

    def with_misfit(self, drawn_chances: Array) -> Array:
        """Each draw twice, moved up and down by a misfit whose variance is about misfit × p(1 − p).

        The moves are fixed and come in pairs, so neither the other menus nor the options' order matters.
        """
        from scipy.special import ndtri

        draws, misfit = len(drawn_chances), float(self.studies.misfit)
        moves = ndtri(0.5 + (np.arange(draws) + 0.5) / (2 * draws)) * np.sqrt(misfit) / 2
        angles = np.arcsin(np.sqrt(drawn_chances)) + np.multiply.outer([1, -1], moves)[..., None, None]
        moved = np.sin(angles.clip(0, np.pi / 2)) ** 2 * (drawn_chances > 0)
        return np.asarray(moved.reshape(-1, *drawn_chances.shape[1:]))

    def notes(self) -> list[str]:
        return [
            "Each has its own departure from the gate, which was then moved to predict the mean over new "
            "studies. Intervals are for a new study, and include the variation between studies."
        ]
