"""What fitting gives: a scaler, the gate's parameters, and how the fit went."""

import dataclasses
import functools
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import mixture
from rrm._fitting.problem import linear_scores
from rrm._fitting.scaler import Scaler
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.inputs import Inputs


@dataclasses.dataclass(frozen=True, eq=False)
class Parameters:
    """A linear gate's coefficients, rows × (1 + terms), or the state of another gate's network."""

    coefficients: Array | None = None
    network: Arrays = dataclasses.field(default_factory=dict)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        network = {name: values for name, values in arrays.items() if name.startswith("network.")}
        return cls(arrays.get("coefficients"), network)

    def as_arrays(self) -> Arrays:
        return self.network if self.coefficients is None else {"coefficients": self.coefficients}

    def by_view(self, gate: Gate, terms: Array, rows: int) -> Array:
        """Menus × views × rows of parameters."""
        if self.coefficients is not None:
            return linear_scores(terms, self.coefficients)
        from rrm._fitting.autograd import gate_scores  # torch

        return gate_scores(functools.partial(gate.network, terms.shape[2], rows), self.network, terms)

    def scores(self, gate: Gate, terms: Array, inputs: Inputs) -> Array:
        """Menus × rules. That of a rule that abstains means nothing under a mirrored gate."""
        by_view = self.by_view(gate, terms, int(inputs.owners.max()) + 1)
        scores = mixture.rule_scores(by_view, inputs.verdicts, inputs.owners)
        return scores if inputs.offsets is None else scores + inputs.offsets

    def shares(self, gate: Gate, terms: Array, inputs: Inputs) -> Array:
        return mixture.responsibilities(self.scores(gate, terms, inputs), inputs.verdicts)


@dataclasses.dataclass(frozen=True)
class Diagnostics:
    """`converged` is None where nothing tests it, and `ridge_folds` where the ridge was given."""

    ridge: float
    steps: int
    converged: bool | None = None
    ridge_folds: int | None = None

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(
            float(arrays["ridge"]),
            int(arrays["steps"]),
            bool(arrays["converged"]) if "converged" in arrays else None,
            int(arrays["ridge_folds"]) if "ridge_folds" in arrays else None,
        )

    def as_arrays(self) -> Arrays:
        return {name: np.array(value) for name, value in vars(self).items() if value is not None}


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    """The engine stores it as one flat dict of arrays, which is `Fit.parameters`."""

    scaler: Scaler
    parameters: Parameters
    diagnostics: Diagnostics

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(
            Scaler.from_arrays(arrays), Parameters.from_arrays(arrays), Diagnostics.from_arrays(arrays)
        )

    def as_arrays(self) -> Arrays:
        return self.scaler.as_arrays() | self.parameters.as_arrays() | self.diagnostics.as_arrays()

    def shares(self, gate: Gate, inputs: Inputs) -> Array:
        return self.parameters.shares(gate, gate_terms(gate, self.scaler, inputs.features), inputs)

    def predict(self, gate: Gate, inputs: Inputs) -> Array:
        return mixture.probabilities(self.shares(gate, inputs), inputs.verdicts, inputs.available)


def gate_terms(gate: Gate, scaler: Scaler, features: Array) -> Array:
    """Features as the gate receives them: scaled and, if it is linear, expanded."""
    standard = scaler.standardise(features)
    return gate.expand(standard) if isinstance(gate, LinearGate) else standard
