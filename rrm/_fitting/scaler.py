"""Standardising features on the training rows."""

import numpy as np

from rrm._arrays import Array, Arrays

KEYS = ("size", "centre", "spread", "low", "high")
_NEGLIGIBLE = 1e-10


def fit_scaler(features: Array, available: Array, tame: bool) -> Arrays:
    """From menus × views × features. A `size` of 0 leaves a feature untamed; a `spread` of 0 drops it."""
    values = features[available] if features.shape[1] > 1 else features[:, 0]
    size = np.zeros(values.shape[1])
    for index, column in enumerate(np.abs(values).T if tame else ()):
        present = column[column > _NEGLIGIBLE]
        size[index] = np.median(present) if len(present) else 0.0
    tamed = _tamed(values, size)
    low, high, spread = values.min(axis=0), values.max(axis=0), tamed.std(axis=0)
    # Standardising would turn the rounding error of a constant feature into a signal.
    spread[high - low <= _NEGLIGIBLE * np.maximum(1.0, np.abs(high))] = 0.0
    return {"size": size, "centre": tamed.mean(axis=0), "spread": spread, "low": low, "high": high}


def standardise(features: Array, scaler: Arrays) -> Array:
    return np.asarray((_tamed(features, scaler["size"]) - scaler["centre"]) * inverse_spread(scaler))


def inverse_spread(scaler: Arrays) -> Array:
    spread = scaler["spread"]
    return np.asarray(np.divide(1.0, spread, out=np.zeros(len(spread)), where=spread > 0))


def _tamed(values: Array, size: Array) -> Array:
    if not size.any():
        return values
    return np.where(size > 0, np.arcsinh(values / np.where(size > 0, size, 1.0)), values)
