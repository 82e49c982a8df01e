"""Range-scaled CPT for many people in one compiled loop, with its derivatives.

A person's point holds the logarithms of the first seven parameters, the log odds of a lapse, a bonus on each
position's score, and a score for each position in a lapse.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

SHARPNESS, POWER, AVERSION, CURVATURE, ELEVATION, LAPSE, POSITIONS = 0, 1, 2, 3, 5, 7, 8


def _compiled(function: Callable[..., Any]) -> Any:
    flags = {"error_model": "numpy", "forceinline": True}
    try:
        return numba.njit(cache=True, **flags)(function)
    except RuntimeError:  # no folder that numba may write to
        return numba.njit(**flags)(function)


@_compiled
def evaluate(points: Any, cells: Any, menus: Any, with_information: bool) -> Any:
    """Each cell's chances, and each person's log-likelihood, its gradient and Fisher's information.

    A cell is a person and a menu. `cells` holds where each person's start, their menus, and their tallies.
    """
    (starts, shown, tally), (offered, first, option, payoff, tail, payoffs, log_odds) = cells, menus
    (people, size), options = points.shape, offered.shape[1]
    chances, likelihood, gradient = np.zeros(tally.shape), np.zeros(people), np.zeros(points.shape)
    information = np.zeros((people if with_information else 0, size, size))
    # Payoffs and tails repeat, so each is worked out once a person. The last column says for whom.
    utilities, weights = np.full((len(payoffs), 3), -1.0), np.full((2 * len(log_odds), 4), -1.0)
    scores, shares, guess = np.zeros((options, LAPSE)), np.zeros(options), np.zeros(options)
    values, mean, slope = np.zeros(size), np.zeros(LAPSE), np.zeros(size)
    for person in range(people):
        for j in range(size):
            values[j] = np.exp(points[person, j])
        lapse = 1 / (1 + 1 / values[LAPSE])
        for cell in range(starts[person], starts[person + 1]):
            menu, lowest, highest = shown[cell], len(payoffs), -1
            # Column 0 of the scores is each option's value, and the others are its derivatives.
            for k in range(options):
                for j in range(LAPSE):
                    scores[k, j] = 0.0
            for outcome in range(first[menu], first[menu + 1]):
                k, at = option[outcome], payoff[outcome]
                lowest, highest, loss = min(lowest, at), max(highest, at), int(payoffs[at] < 0)
                if utilities[at, 2] != person:
                    exponent = values[POWER] * np.log(abs(payoffs[at])) if payoffs[at] else 0.0
                    utility = np.exp(exponent) * (-values[AVERSION] if loss else np.sign(payoffs[at]))
                    utilities[at, 0], utilities[at, 1], utilities[at, 2] = utility, utility * exponent, person
                utility = utilities[at, 0]
                if utility == 0:
                    continue
                for side in range(2):
                    row = tail[side, outcome]
                    if weights[row, 3] != person:
                        bent = values[CURVATURE + loss] * log_odds[row - loss * len(log_odds)]
                        weight = 1 / (1 + np.exp(-bent) / values[ELEVATION + loss])
                        lift = weight * (1 - weight)
                        weights[row, 0], weights[row, 1] = weight, lift * bent if lift else 0.0
                        weights[row, 2], weights[row, 3] = lift, person
                at_least, beyond = tail[0, outcome], tail[1, outcome]
                weight = weights[at_least, 0] - weights[beyond, 0]
                scores[k, SHARPNESS] += utility * weight
                scores[k, POWER] += utilities[at, 1] * weight
                scores[k, AVERSION] += utility * weight * loss
                scores[k, CURVATURE + loss] += utility * (weights[at_least, 1] - weights[beyond, 1])
                scores[k, ELEVATION + loss] += utility * (weights[at_least, 2] - weights[beyond, 2])

            span = utilities[highest, 0] - utilities[lowest, 0]
            per_span = 1 / span if span > 0 else 0.0
            by_power = (utilities[highest, 1] - utilities[lowest, 1]) * per_span
            by_aversion = (min(utilities[highest, 0], 0.0) - min(utilities[lowest, 0], 0.0)) * per_span
            top, total, guesses = -np.inf, 0.0, 0.0
            for k in range(options):
                for j in range(LAPSE):
                    scores[k, j] *= values[SHARPNESS] * per_span
                scores[k, POWER] -= scores[k, SHARPNESS] * by_power
                scores[k, AVERSION] -= scores[k, SHARPNESS] * by_aversion
                shares[k] = (
                    scores[k, SHARPNESS] + points[person, POSITIONS + k] if offered[menu, k] else -np.inf
                )
                guess[k] = values[POSITIONS + options + k] * offered[menu, k]
                top, guesses = max(top, shares[k]), guesses + guess[k]
            for k in range(options):
                shares[k] = 1.0 if shares[k] == top else np.exp(shares[k] - top)
                total += shares[k]
            trials = 0.0
            for j in range(LAPSE):
                mean[j] = 0.0
            for k in range(options):
                shares[k], guess[k], trials = shares[k] / total, guess[k] / guesses, trials + tally[cell, k]
                chances[cell, k] = (1 - lapse) * shares[k] + lapse * guess[k]
                for j in range(LAPSE):
                    mean[j] += shares[k] * scores[k, j]

            for k in range(options):
                chance, times = chances[cell, k], tally[cell, k]
                if not (times or (with_information and chance > 0)):
                    continue
                chosen, guessed = (1 - lapse) * shares[k] / chance, lapse * guess[k] / chance
                for j in range(LAPSE):
                    slope[j] = chosen * (scores[k, j] - mean[j])
                slope[LAPSE] = guessed - lapse
                for j in range(options):
                    slope[POSITIONS + j] = chosen * ((j == k) - shares[j])
                    slope[POSITIONS + options + j] = guessed * ((j == k) - guess[j])
                likelihood[person] += times * np.log(chance)
                for j in range(size):
                    gradient[person, j] += times * slope[j]
                if with_information:
                    for j in range(size):
                        for i in range(size):
                            information[person, j, i] += trials * chance * slope[j] * slope[i]
    return chances, likelihood, gradient, information
