"""The plainest estimate, which every other kind extends."""

import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import mixture
from rrm._plugins.gates import Gate
from rrm._rule_model.design import Design
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.scaling import Scaling
from rrm._rule_model.uncertainty import Draws


@dataclasses.dataclass(frozen=True)
class Diagnostics:
    """How a fit went. What does not apply to its method is None.

    A sampler's `rhat` and `effective_size` are the worst among the weights and the other quantities that
    reports state. `divergences` counts among its `steps`, the moves of all `chains` after the warm-up.
    """

    ridge: float
    steps: int
    converged: bool | None = None
    ridge_folds: int | None = None
    chains: int | None = None
    rhat: float | None = None
    effective_size: float | None = None
    divergences: int | None = None

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**{f.name: arrays[f.name].item() for f in dataclasses.fields(cls) if f.name in arrays})

    def as_arrays(self) -> Arrays:
        return {name: np.array(value) for name, value in vars(self).items() if value is not None}


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    """An optimiser's answer. It has no intervals of its own, so those come from a bootstrap.

    The engine and the model file hold an estimate as one flat dict of arrays. A subclass that adds
    fields therefore extends `extra_arrays` and `fields_from`, which undo each other.

    Attributes
    ----------
    scaling
        How features and margins were standardised.
    points
        The one value of the parameters, or in a posterior every draw. A quantity is its mean over them.
    diagnostics
        How the fit went.
    """

    scaling: Scaling
    points: tuple[Parameters, ...]
    diagnostics: Diagnostics

    # Percentiles of draws that were made apart from the estimate can miss it, and are then widened.
    stretches_intervals: ClassVar[bool] = True

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(**cls.fields_from(arrays))

    @classmethod
    def fields_from(cls, arrays: Arrays) -> dict[str, Any]:
        return {
            "scaling": Scaling.from_arrays(arrays),
            "points": (Parameters.from_arrays(arrays),),
            "diagnostics": Diagnostics.from_arrays(arrays),
        }

    def as_arrays(self) -> Arrays:
        return self.scaling.as_arrays() | self.without_scaling()

    def without_scaling(self) -> Arrays:
        return self.points_as_arrays() | self.extra_arrays() | self.diagnostics.as_arrays()

    def points_as_arrays(self) -> Arrays:
        return self.points[0].as_arrays()

    def extra_arrays(self) -> Arrays:
        """The fields that a subclass adds. Give their names a prefix, since all arrays share one dict."""
        return {}

    def check_shapes(self, design: Design) -> None:
        """Raise `ValueError` if the arrays, as read from a model file, do not belong to the design."""
        slopes = self.points[0].slopes
        has_slopes = slopes is not None and slopes.shape == (len(design.rows),)
        if not design.needs.margins == bool(self.scaling.margins) == has_slopes:
            raise ValueError("the slopes on margins do not match the rules")

    def own_draws(self, design: Design) -> Draws:
        """The draws from which its intervals come, if it needs no bootstrap."""
        return Draws()

    def with_misfit(self, drawn_chances: Array) -> Array:
        """Draws of choice probabilities, with any variation that the parameters do not carry."""
        return drawn_chances

    def notes(self) -> list[str]:
        """Sentences on what this kind of estimate holds, for the description of a fit."""
        return []

    def mean(self, quantity: Callable[[Parameters], Array]) -> Array:
        """A quantity's mean over the points."""
        return np.asarray(sum(map(quantity, self.points[1:]), quantity(self.points[0])) / len(self.points))

    def shares(self, gate: Gate, scaled: Inputs) -> Array:
        return self.mean(lambda point: point.shares(gate, scaled))

    def scores_as_prior(self, gate: Gate, scaled: Inputs) -> Array:
        """Menus × rules: the scores toward which a later fit that borrows from this one is pulled."""
        return self.mean(lambda point: point.scores(gate, scaled))

    def predict(self, gate: Gate, inputs: Inputs) -> Array:
        shares = self.shares(gate, self.scaling.apply(gate, inputs))
        return mixture.probabilities(shares, inputs.verdicts, inputs.available)

    def predict_for(self, gate: Gate, inputs: Inputs, rows: Array, subjects: Array) -> Array:
        """Choice probabilities for the subject beside each of the rows, which may repeat."""
        distinct, places = np.unique(rows, return_inverse=True)
        return self.chances_for(gate, self.scaling.apply(gate, inputs.subset(distinct)), places, subjects)

    def chances_for(self, gate: Gate, scaled: Inputs, rows: Array, subjects: Array) -> Array:
        """As `predict_for`, from scaled inputs. Without a model of people, all subjects choose alike."""
        chances = mixture.probabilities(self.shares(gate, scaled), scaled.verdicts, scaled.available)
        return np.asarray(chances[rows])
