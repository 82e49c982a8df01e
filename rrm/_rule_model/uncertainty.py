"""Uncertainty as draws of the parameters, whatever made them."""

import dataclasses
from collections.abc import Callable

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._errors import ConfigError
from rrm._rule_model.parameters import Parameters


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
