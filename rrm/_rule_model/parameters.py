"""One value of a gate's parameters, and the scores, shares and choice probabilities that follow from it."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import mixture
from rrm._fitting.crowd import Crowd
from rrm._fitting.problem import linear_scores
from rrm._plugins.gates import Gate
from rrm._rule_model.inputs import Inputs

_LINEAR = ("coefficients", "slopes", "likings", "concentration")


@dataclasses.dataclass(frozen=True, eq=False)
class Parameters:
    """A linear gate's coefficients, rows × (1 + terms), or the state of another gate's network.

    It may have each row's slope on its margin. A sampled gate also has each position's liking, and the
    concentration of repeated choices around their chances. Where people differ, `population` gives the
    offsets of a sample of them, and shares are means over those. Methods take inputs that `Scaling.apply`
    has prepared.
    """

    coefficients: Array | None = None
    slopes: Array | None = None
    likings: Array | None = None
    concentration: Array | None = None
    network: Arrays = dataclasses.field(default_factory=dict)
    population: Callable[[Inputs], Array] | None = None

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        network = {name: values for name, values in arrays.items() if name.startswith("network.")}
        return cls(**{name: arrays.get(name) for name in _LINEAR}, network=network, population=None)

    def as_arrays(self) -> Arrays:
        return {
            name: values for name in _LINEAR if (values := getattr(self, name)) is not None
        } | self.network

    def by_view(self, gate: Gate, terms: Array, rows: int) -> Array:
        """Menus × views × rows of parameters."""
        if self.coefficients is not None:
            return linear_scores(terms, self.coefficients)
        from rrm._fitting.autograd import gate_scores  # torch is slow to load.

        return gate_scores(functools.partial(gate.network, terms.shape[2], rows), self.network, terms)

    def scores(self, gate: Gate, inputs: Inputs) -> Array:
        """Menus × rules. That of a rule that abstains means nothing under a mirrored gate."""
        by_view = self.by_view(gate, inputs.features, int(inputs.owners.max()) + 1)
        scores = mixture.rule_scores(by_view, inputs.verdicts, inputs.owners)
        if self.slopes is not None and inputs.margins is not None:
            scores = scores + self.slopes[inputs.owners] * inputs.margins
        if self.likings is not None and inputs.positions is not None:
            # Nobody is known to like a position that the training menus lacked. -1 takes the last zero.
            scores = scores + np.r_[self.likings, np.zeros(inputs.available.shape[1] + 1)][inputs.positions]
        return scores if inputs.offsets is None else scores + inputs.offsets

    def shares(self, gate: Gate, inputs: Inputs) -> Array:
        if self.population:
            return Crowd.of(self.scores(gate, inputs), inputs.verdicts, self.population(inputs)).shares()
        return mixture.responsibilities(self.scores(gate, inputs), inputs.verdicts)

    def chances(self, gate: Gate, inputs: Inputs) -> Array:
        return mixture.probabilities(self.shares(gate, inputs), inputs.verdicts, inputs.available)

    def attribution(self, gate: Gate, inputs: Inputs) -> mixture.Attribution:
        """Menus × rules of responsibility, and menus × positions of the share that goes to a liking."""
        options = inputs.available.shape[1]
        positions = np.empty(0) if inputs.positions is None else inputs.positions
        if self.population:
            crowd = Crowd.of(self.scores(gate, inputs), inputs.verdicts, self.population(inputs))
            return crowd.attribution(positions, options, "menu")
        return mixture.apart_from_likings(self.shares(gate, inputs), inputs.verdicts, positions, options)

    def shifted(self, shift: Array, owners: Array, positions: Array) -> Self:
        """With an amount added to each rule's score. Where rules share a row, likings take the rest."""
        assert self.coefficients is not None and self.likings is not None
        coefficients, likings = self.coefficients.copy(), self.likings.copy()
        by_row = np.bincount(owners, shift) / np.bincount(owners)
        coefficients[:, 0] += by_row
        likings[positions[positions >= 0]] += (shift - by_row[owners])[positions >= 0]
        return dataclasses.replace(self, coefficients=coefficients, likings=likings)

    def moved(self, departure: Array) -> Self:
        """With a study's departure added to the intercepts and to any slopes."""
        assert self.coefficients is not None
        coefficients = self.coefficients.copy()
        coefficients[:, 0] += departure[:, 0]
        slopes = None if self.slopes is None else self.slopes + departure[:, 1]
        return dataclasses.replace(self, coefficients=coefficients, slopes=slopes)
