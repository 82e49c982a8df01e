"""What an optimiser of a gate is given."""

import dataclasses
from typing import NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._fitting import mixture


class Prediction(NamedTuple):
    shares: Array  # Its shape is menus × rules.
    chances: Array  # Its shape is menus × options.


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the weighted mean loss plus ridge × the sum of squared coefficients.

    Coefficients are parameter rows × (1 + terms), the intercept first. With `margins`, a slope comes last.
    A gate sees a menu once or, if it is mirrored, once with each option first. Those are its views, and a
    rule is scored in the view of the option that it recommends. `owners` gives each rule's parameter row:
    every rule has its own, except that a mirrored gate's attention rules share one.
    """

    design: Array  # Its shape is menus × views × terms.
    verdicts: Array
    offsets: Array | None  # These are added to the scores, as menus × rules.
    available: Array
    rates: Array
    weights: Array
    owners: Array
    likelihood: bool
    margins: Array | None = None  # Its shape is menus × rules.

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.owners.max()) + 1, self.design.shape[2] + 1 + (self.margins is not None)

    def subset(self, rows: Array | slice) -> "Problem":
        by_menu = ("design", "verdicts", "offsets", "available", "rates", "weights", "margins")
        parts = {name: getattr(self, name) for name in by_menu}
        return dataclasses.replace(self, **{k: v[rows] for k, v in parts.items() if v is not None})

    def scores(self, coefficients: Array) -> Array:
        by_view = linear_scores(self.design, coefficients[:, : self.design.shape[2] + 1])
        scores = mixture.rule_scores(by_view, self.verdicts, self.owners)
        scores = scores if self.margins is None else scores + self.margins * coefficients[self.owners, -1]
        return scores if self.offsets is None else scores + self.offsets

    def predict(self, coefficients: Array) -> Prediction:
        """Responsibilities and choice probabilities."""
        shares = mixture.responsibilities(self.scores(coefficients), self.verdicts)
        return Prediction(shares, mixture.probabilities(shares, self.verdicts, self.available))

    def loss(self, predicted: Array) -> float:
        return float(np.average(mixture.losses(predicted, self.rates, self.likelihood), weights=self.weights))


@dataclasses.dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Array
    converged: bool
    steps: int


def linear_scores(design: Array, coefficients: Array) -> Array:
    menus, views, terms = design.shape
    flat = design.reshape(menus * views, terms) @ coefficients[:, 1:].T + coefficients[:, 0]
    return np.asarray(flat.reshape(menus, views, -1))
