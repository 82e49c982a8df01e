"""Estimates that consist of a sampler's draws."""

import dataclasses
from typing import Any

import numpy as np

from rrm._arrays import Array, Arrays, prefixed, unprefixed
from rrm._plugins.gates import Gate
from rrm._rule_model.design import Design
from rrm._rule_model.estimates.base import Estimate
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.observed import Observed
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.uncertainty import Draws


@dataclasses.dataclass(frozen=True, eq=False)
class PosteriorEstimate(Estimate):
    """Its points are draws. The posteriors in model files of versions 2 and 3 hold no more than this."""

    @classmethod
    def fields_from(cls, arrays: Arrays) -> dict[str, Any]:
        drawn = unprefixed("draws.", arrays)
        points = tuple(
            Parameters.from_arrays(dict(zip(drawn, values, strict=True)))
            for values in zip(*drawn.values(), strict=True)
        )
        return super().fields_from(arrays) | {"points": points}

    def points_as_arrays(self) -> Arrays:
        by_draw = [point.as_arrays() for point in self.points]
        return {f"draws.{name}": np.array([draw[name] for draw in by_draw]) for name in by_draw[0]}

    def check_shapes(self, design: Design) -> None:
        first = self.points[0]
        if (
            getattr(first.slopes, "shape", None) != (len(design.rows),)
            or getattr(first.likings, "shape", None) != (design.layout.options,)
            or first.concentration is None
            or not self.scaling.margins
        ):
            raise ValueError("the posterior's draws do not match the rules and positions")

    def own_draws(self, design: Design) -> Draws:
        return Draws(self.points, "posterior")


@dataclasses.dataclass(frozen=True, eq=False)
class JointPosterior(PosteriorEstimate):
    """The posterior of everything that the model holds, sampled at once.

    Attributes
    ----------
    observed
        The choices that were fitted.
    sparsity
        For each draw, the concentration of the Dirichlet prior on the rules' shares.
    diverging
        For each draw, how many of the moves since the last draw diverged.
    checks
        For each quantity that reports state, its R-hats stacked on its effective sample sizes.
    """

    observed: Observed
    sparsity: Array
    diverging: Array
    checks: Arrays

    stretches_intervals = False

    @classmethod
    def fields_from(cls, arrays: Arrays) -> dict[str, Any]:
        return super().fields_from(arrays) | {
            "observed": Observed.from_arrays(unprefixed("observed.", arrays)),
            "sparsity": arrays["sparsity"],
            "diverging": arrays["diverging"],
            "checks": unprefixed("checks.", arrays),
        }

    def extra_arrays(self) -> Arrays:
        by_draw = {"sparsity": self.sparsity, "diverging": self.diverging}
        return prefixed("observed.", self.observed.as_arrays()) | prefixed("checks.", self.checks) | by_draw

    def check_shapes(self, design: Design) -> None:
        super().check_shapes(design)
        # Arrays that do not belong together fail in use.
        gate, choices = design.specification.gate, self.observed.choices
        self.points[-1].chances(gate, self.observed.inputs.subset(slice(1)))
        self.observed_chances(gate, -1, choices.unit, choices.menu)

    @property
    def complete_draws(self) -> Array:
        """The numbers of the draws of which every parameter was kept."""
        return np.arange(len(self.points))

    def observed_chances(self, gate: Gate, index: int, units: Array, rows: Array) -> Array:
        """Under one of the complete draws, the chances of the unit beside each row of the fitted menus."""
        return np.asarray(self.points[index].chances(gate, self.observed.inputs)[rows])

    def scores_as_prior(self, gate: Gate, scaled: Inputs) -> Array:
        # The score of an unused rule has a long lower tail, so its mean over the draws would mean little.
        return np.asarray(np.log(self.shares(gate, scaled) + 1e-6))

    def prior_pull(self, design: Design, weights: Array) -> Array:
        """How far each weight would move if its rule's Dirichlet concentration were e times as large.

        That is one SD of the concentration's prior. It reweighs the draws, so to first order this is a
        covariance. `weights` is draws × rules.
        """
        from scipy.special import digamma

        owners = design.owners(design.library)
        intercepts = np.array([np.asarray(each.coefficients)[owners, 0] for each in self.points])
        alpha = np.where([rule.positional for rule in design.library], 1.0, self.sparsity[:, None])
        scores = alpha * (intercepts - digamma(alpha) + digamma(alpha.sum(axis=1, keepdims=True)))
        return np.asarray(((scores - scores.mean(axis=0)) * (weights - weights.mean(axis=0))).mean(axis=0))
