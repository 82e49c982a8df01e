"""Putting a rule model's features and margins on a common scale, as measured on the training menus."""

import dataclasses
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays, prefixed, unprefixed
from rrm._fitting.scaler import Scaler
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.inputs import Inputs


@dataclasses.dataclass(frozen=True, eq=False)
class Scaling:
    """`margins` has a column for each row of parameters. Rows with one number in `twins` share a margin."""

    features: Scaler
    margins: Scaler | None = None
    twins: Array | None = None

    @classmethod
    def fitted(cls, gate: Gate, inputs: Inputs, weights: Array | None = None) -> Self:
        """The menus count alike, or by their `weights`."""

        def over(values: Array, picked: Array, tame: bool) -> Scaler:
            if not picked.any():
                return Scaler.fitted(np.zeros((1, 1)), tame)
            return Scaler.fitted(
                values[picked], tame, None if weights is None else weights[picked.nonzero()[0]]
            )

        views = inputs.features
        seen = inputs.available if views.shape[1] > 1 else np.ones((len(views), 1), bool)
        features = over(views, seen, gate.tame)
        if inputs.margins is None:
            return cls(features)
        # A margin is scaled over the menus on which its rule speaks.
        spoken = [(inputs.verdicts >= 0) & (inputs.owners == row) for row in np.unique(inputs.owners)]
        return cls(features, Scaler.joined([over(inputs.margins[..., None], each, True) for each in spoken]))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        margins = unprefixed("margins.", arrays)
        return cls(
            Scaler.from_arrays(arrays), Scaler.from_arrays(margins) if margins else None, arrays.get("twins")
        )

    def as_arrays(self) -> Arrays:
        margins = self.margins.as_arrays() if self.margins else {}
        twins = {} if self.twins is None else {"twins": self.twins}
        return self.features.as_arrays() | prefixed("margins.", margins) | twins

    def terms(self, gate: Gate, features: Array) -> Array:
        """Features as the gate receives them: scaled and, if it is linear, expanded."""
        standard = self.features.standardise(features)
        return gate.expand(standard) if isinstance(gate, LinearGate) else standard

    def apply(self, gate: Gate, inputs: Inputs) -> Inputs:
        margins = inputs.margins
        if self.margins and margins is not None:
            margins = self.margins.columns(inputs.owners).standardise(margins) * (inputs.verdicts >= 0)
        if self.twins is not None and margins is not None:
            column, speaks = self.twins[inputs.owners], inputs.verdicts >= 0
            alike = ((column[:, None] == column) & (column >= 0)) | np.eye(len(column), dtype=bool)
            margins = margins @ alike / np.maximum(speaks * 1.0 @ alike, 1) * speaks
        return dataclasses.replace(inputs, features=self.terms(gate, inputs.features), margins=margins)
