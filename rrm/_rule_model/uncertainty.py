"""Uncertainty as draws of the parameters, whatever made them."""

import dataclasses
from collections.abc import Callable

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._errors import ConfigError
from rrm._rule_model.design import Design
from rrm._rule_model.estimate import Estimate, Parameters


@dataclasses.dataclass(frozen=True, eq=False)
class Draws:
    """`source` says where they come from: the "posterior", or resamples of "subjects" or "menus"."""

    parameters: tuple[Parameters, ...] = ()
    source: str = ""

    def __len__(self) -> int:
        return len(self.parameters)

    def of(self, quantity: Callable[[Parameters], Array]) -> Array:
        """A quantity's value under each draw, along a new first axis."""
        return np.array([quantity(each) for each in self.parameters])


def posterior_draws(design: Design, estimate: Estimate) -> Draws:
    """A sampler's own, each moved as another sample of people might have moved it where it has people."""
    if estimate.people is None:
        return Draws(estimate.points, "posterior")
    owners, positions = design.owners(design.library), estimate.people.positions
    moved = zip(estimate.points, estimate.people.shifts, strict=True)
    return Draws(tuple(point.shifted(shift, owners, positions) for point, shift in moved), "posterior")


def interval(estimate: Array, values: Array, level: float, diagnostics: bool = False) -> Arrays:
    """`se`, `low` and `high` from a quantity's draws, or nothing if there are none.

    The bounds are percentiles, stretched where needed to hold the estimate.
    """
    if not 0 < level < 1:
        raise ConfigError(f"level must lie between 0 and 1, not {level}.")
    if not len(values):
        return {}
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    found = {
        "se": values.std(axis=0, ddof=1),
        "low": np.minimum(low, estimate),
        "high": np.maximum(high, estimate),
    }
    if diagnostics:
        stretched = (estimate < low - 1e-12) | (estimate > high + 1e-12)
        found |= {"stretched": stretched, "resampled": np.median(values, axis=0)}
    return found
