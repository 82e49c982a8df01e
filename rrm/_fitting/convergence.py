"""Rank-normalised split R-hat and effective sample size (Vehtari et al., 2021), tested equal to ArviZ's."""

from typing import NamedTuple

import numpy as np

from rrm._arrays import Array

GOOD_RHAT, GOOD_SIZE = 1.05, 100
_AT_ONCE = 500  # This many quantities are checked at once, to bound memory.


class Checks(NamedTuple):
    rhat: Array
    effective_size: Array


def checks(draws: Array) -> Checks:
    """Each quantity's R-hat and bulk effective size, from draws × chains × quantities.

    R-hat is the larger of that of the ranks and that of the distances from the median. A quantity that
    never varies passes.
    """
    half = len(draws) // 2
    rhat, size = np.ones(draws.shape[2]), np.full(draws.shape[2], float(draws.shape[0] * draws.shape[1]))
    varying = np.flatnonzero(np.ptp(draws, axis=(0, 1)) > 0)
    for start in range(0, len(varying), _AT_ONCE):
        some = varying[start : start + _AT_ONCE]
        halves = np.concatenate([draws[:half, :, some], draws[-half:, :, some]], axis=1).T
        halves = np.ascontiguousarray(halves)  # Its shape is quantities × chains × draws.
        scores = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        ratios = [total / within for within, total in map(_variances, (scores, folded))]
        rhat[some], size[some] = np.sqrt(np.max(ratios, axis=0)), _effective_size(scores)
    return Checks(rhat, size)


def _effective_size(scores: Array) -> Array:
    """With Geyer's initial monotone sequence."""
    count, chains, length = scores.shape
    within, total = _variances(scores)
    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=2, keepdims=True), 2 * length)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=1))[:, :length] / length
    correlation = 1 - (within[:, None] - covariance) / total[:, None]
    correlation[:, 0] = 1
    pairs = correlation[:, : length // 2 * 2].reshape(count, -1, 2).sum(axis=2)
    time = 2 * np.minimum.accumulate(pairs, axis=1).clip(min=0).sum(axis=1) - 1
    return np.asarray(length * chains / np.maximum(time, 1 / np.log10(length * chains)))


def _normal_scores(draws: Array) -> Array:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    flat = draws.reshape(len(draws), -1)
    # A rejected move repeats a draw, and ties share their mean rank, which is whole or a half.
    table = ndtri((np.arange(2, 2 * flat.shape[1] + 1) / 2 - 3 / 8) / (flat.shape[1] + 1 / 4))
    return np.asarray(table[(2 * rankdata(flat, axis=1)).astype(int) - 2].reshape(draws.shape))


class _Variances(NamedTuple):
    within: Array
    total: Array


def _variances(draws: Array) -> _Variances:
    within = np.maximum(draws.var(axis=2, ddof=1).mean(axis=1), 1e-12)
    return _Variances(within, within * (1 - 1 / draws.shape[2]) + draws.mean(axis=2).var(axis=1, ddof=1))
