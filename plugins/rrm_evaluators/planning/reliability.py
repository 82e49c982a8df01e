"""How well one subject's choices would reveal their own weights."""

import numpy as np

import rrm
from rrm_evaluators.planning.crowd import Crowd, Cues

_TESTED = 400  # The weights of this many of the crowd are estimated, with the rest as the prior.
_LEAST_SD = 0.005  # With a smaller SD between subjects there is nothing to measure.


def reliabilities(crowd: Crowd, cues: Cues, seed: int) -> rrm.Array:
    """For each weight, the share of its variance between subjects that their estimates capture.

    Two estimates are combined. The best linear one misses what is not linear, and the posterior mean over a
    finite crowd is coarse where there are many menus.
    """
    random = np.random.default_rng(seed)
    chances, weights = crowd.chances(cues), crowd.weights(cues)
    weights -= weights.mean(axis=0)
    passed = random.random((_TESTED, chances.shape[1], 1)) > chances[:_TESTED].cumsum(axis=2)[..., :-1]
    chosen = np.eye(cues.options, dtype=np.float32)[passed.sum(axis=2)]

    logs = np.log(chances[_TESTED:].astype(np.float32) + 1e-12)
    fits = chosen.reshape(_TESTED, -1) @ logs.reshape(len(logs), -1).T
    posterior = np.exp((fits - fits.max(axis=1, keepdims=True)).clip(min=-30))
    by_crowd = posterior @ weights[_TESTED:] / posterior.sum(axis=1, keepdims=True)

    mean = chances[..., 1:].mean(axis=0)
    centred = (chances[_TESTED:, :, 1:] - mean).reshape(len(logs), -1)
    covariance = centred.T @ centred / len(centred)
    # A choice's variance is that of its rate, and the options of one menu exclude each other.
    menu, rates = np.indices(mean.shape)[0].ravel(), mean.ravel()
    covariance = np.where(menu[:, None] == menu, np.diag(rates + 1e-9) - np.outer(rates, rates), covariance)
    slopes = np.linalg.solve(covariance, centred.T @ weights[_TESTED:] / len(centred))
    linear = (chosen[..., 1:] - mean).reshape(_TESTED, -1) @ slopes

    found = np.full(weights.shape[1], np.nan)
    for at in np.flatnonzero(weights.std(axis=0) > _LEAST_SD):
        truth, estimates = (
            weights[:_TESTED, at],
            np.column_stack([by_crowd[:, at], linear[:, at], np.ones(_TESTED)]),
        )
        found[at] = np.var(estimates @ np.linalg.lstsq(estimates, truth)[0]) / truth.var()
    return found
