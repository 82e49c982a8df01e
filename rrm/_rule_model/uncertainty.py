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
    """Their `source` is the "posterior", new "studies", or resampled "subjects" or "menus"."""

    parameters: tuple[Parameters, ...] = ()
    source: str = ""

    def __len__(self) -> int:
        return len(self.parameters)

    def of(self, quantity: Callable[[Parameters], Array]) -> Array:
        """A quantity's value under each draw, along a new first axis."""
        return np.array([quantity(each) for each in self.parameters])


def own_draws(design: Design, estimate: Estimate) -> Draws:
    """Those that come with the estimate, if any: a pooled gate's for new studies, or a sampler's.

    In an older file with two-stage people, each is moved as another sample of people might have moved it.
    """
    if estimate.studies:
        pooled = dataclasses.replace(estimate.points[0], concentration=1 / estimate.studies.misfit - 1)
        return Draws(tuple(map(pooled.moved, estimate.studies.draws)), "studies")
    if not estimate.sampled:
        return Draws()
    if estimate.people is None:
        return Draws(estimate.points, "posterior")
    owners, positions = design.owners(design.library), estimate.people.positions
    moved = zip(estimate.points, estimate.people.shifts, strict=True)
    return Draws(tuple(point.shifted(shift, owners, positions) for point, shift in moved), "posterior")


def with_misfit(chances: Array, misfit: float) -> Array:
    """Each draw twice, moved up and down by a misfit whose variance is about misfit × p(1 − p).

    The moves are fixed, and come in pairs, so neither the other menus nor the options' order has an effect.
    """
    from scipy.special import ndtri

    moves = ndtri(0.5 + (np.arange(len(chances)) + 0.5) / (2 * len(chances))) * np.sqrt(misfit) / 2
    angles = np.arcsin(np.sqrt(chances)) + np.multiply.outer([1, -1], moves)[..., None, None]
    return np.asarray(
        (np.sin(angles.clip(0, np.pi / 2)) ** 2 * (chances > 0)).reshape(-1, *chances.shape[1:])
    )


def interval(
    estimate: Array, values: Array, level: float, diagnostics: bool = False, stretch: bool = True
) -> Arrays:
    """`se`, `low` and `high` from a quantity's draws, or nothing if there are none.

    The bounds are percentiles. With `stretch`, as for a bootstrap, they are moved to hold the estimate.
    """
    if not 0 < level < 1:
        raise ConfigError(f"level must lie between 0 and 1, not {level}.")
    if not len(values):
        return {}
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    found = {"se": values.std(axis=0, ddof=1), "low": low, "high": high}
    if stretch:
        found |= {"low": np.minimum(low, estimate), "high": np.maximum(high, estimate)}
    if diagnostics:
        stretched = (found["low"] < low - 1e-12) | (found["high"] > high + 1e-12)
        found |= {"stretched": stretched, "resampled": np.median(values, axis=0)}
    return found
