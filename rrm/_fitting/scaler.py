"""Standardising features on the training rows."""

import dataclasses
from collections.abc import Sequence
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays

_NEGLIGIBLE = 1e-10


@dataclasses.dataclass(frozen=True, eq=False)
class Scaler:
    """A number a feature in each field. A `size` of 0 leaves a feature untamed; a `spread` of 0 drops it.

    `low` and `high` are the range of the training rows.
    """

    size: Array
    centre: Array
    spread: Array
    low: Array
    high: Array

    @classmethod
    def fitted(cls, values: Array, tame: bool, weights: Array | None = None) -> Self:
        """From rows × features, which count alike or by their `weights`."""
        # Columns are quicker to reduce in Fortran order.
        values, size = np.asfortranarray(values), np.zeros(values.shape[1])
        for index, column in enumerate(np.abs(values).T if tame else ()):
            if (present := column > _NEGLIGIBLE).any():
                size[index] = _median(column[present], None if weights is None else weights[present])
        tamed = _tamed(values, size)
        low, high, centre, spread = (
            values.min(axis=0),
            values.max(axis=0),
            tamed.mean(axis=0),
            tamed.std(axis=0),
        )
        if weights is not None:
            centre = weights @ tamed / weights.sum()
            spread = np.sqrt(weights @ (tamed - centre) ** 2 / weights.sum())
        # Standardising would turn the rounding error of a constant feature into a signal.
        spread[high - low <= _NEGLIGIBLE * np.maximum(1.0, np.abs(high))] = 0.0
        return cls(size, centre, spread, low, high)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(*(arrays[field.name] for field in dataclasses.fields(cls)))

    @classmethod
    def joined(cls, scalers: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(each).values() for each in scalers), strict=True)))

    def columns(self, index: Array) -> Self:
        return type(self)(*(values[index] for values in vars(self).values()))

    def as_arrays(self) -> Arrays:
        return dict(vars(self))

    @property
    def inverse_spread(self) -> Array:
        return np.asarray(np.divide(1.0, self.spread, out=np.zeros(len(self.spread)), where=self.spread > 0))

    def standardise(self, features: Array) -> Array:
        return np.asarray((_tamed(features, self.size) - self.centre) * self.inverse_spread)

    def outside(self, features: Array) -> Array:
        slack = 1e-9 * np.maximum(1.0, np.maximum(np.abs(self.low), np.abs(self.high)))
        return np.asarray((features < self.low - slack) | (features > self.high + slack))


def _median(values: Array, weights: Array | None) -> float:
    if weights is None:
        return float(np.median(values))
    # Just off the middle, where equal weights would leave rounding error to pick one of two values.
    return float(np.quantile(values, 0.4999973, weights=weights, method="inverted_cdf"))


def _tamed(values: Array, size: Array) -> Array:
    if not size.any():
        return values
    return np.where(size > 0, np.arcsinh(values / np.where(size > 0, size, 1.0)), values)
