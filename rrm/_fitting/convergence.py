"""Rank-normalised split R-hat and effective sample size (Vehtari et al., 2021).

Each takes draws × chains × quantities, and gives a number a quantity. The tests hold them equal to ArviZ's.
"""

import numpy as np
from scipy.special import ndtri

from rrm._arrays import Array


def rhat(draws: Array) -> Array:
    """The larger of that of the ranks and that of the distances from the median."""
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    spreads = (_variances(_normal_scores(each)) for each in (halves, folded))
    return np.asarray(np.sqrt(np.max([total / within for within, total in spreads], axis=0)))


def effective_size(draws: Array) -> Array:
    """Of the bulk, with Geyer's initial monotone sequence."""
    scores = _normal_scores(_split(draws))
    length, chains, _ = scores.shape
    within, total = _variances(scores)
    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=0), 2 * length, axis=0)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=1), axis=0)[:length] / length
    correlation = 1 - (within - covariance) / total
    correlation[0] = 1
    pairs = correlation[: length // 2 * 2].reshape(length // 2, 2, -1).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs, axis=0).clip(min=0).sum(axis=0) - 1
    return np.asarray(length * chains / np.maximum(time, 1 / np.log10(length * chains)))


def _split(draws: Array) -> Array:
    half = len(draws) // 2
    return np.concatenate([draws[:half], draws[-half:]], axis=1)


def _normal_scores(draws: Array) -> Array:
    flat = draws.reshape(-1, draws.shape[2])
    # A rejected move repeats a draw, and ties share their mean rank.
    sides = [
        [np.searchsorted(ordered, column, side) for side in ("left", "right")]
        for ordered, column in zip(np.sort(flat.T, axis=1), flat.T, strict=True)
    ]
    ranks = (np.sum(sides, axis=1).T + 1) / 2
    return np.asarray(ndtri((ranks - 3 / 8) / (len(flat) + 1 / 4)).reshape(draws.shape))


def _variances(draws: Array) -> tuple[Array, Array]:
    within = np.maximum(draws.var(axis=0, ddof=1).mean(axis=0), 1e-12)
    return within, within * (1 - 1 / len(draws)) + draws.mean(axis=0).var(axis=0, ddof=1)
