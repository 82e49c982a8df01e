"""The grouped softmax: from rule scores and verdicts to responsibilities and choice probabilities."""

from typing import NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._errors import DataError

FLOOR = 1e-9  # A smaller probability is raised to this before its logarithm is taken.


class Attribution(NamedTuple):
    """To what choices are ascribed. The last axes are the rules and the positions."""

    responsibilities: Array
    likings: Array


def responsibilities(scores: Array, verdicts: Array) -> Array:
    """Each active rule's share of a menu (q̃ in the paper); all zero where no rule is active."""
    masked = np.where(verdicts >= 0, scores, -np.inf)
    top = np.asfortranarray(masked).max(axis=1, keepdims=True)  # numpy is slow along short rows.
    mass = np.exp(masked - np.where(np.isneginf(top), 0.0, top))
    return np.asarray(mass / np.maximum(mass.sum(axis=1, keepdims=True), 1.0))


def probabilities(shares: Array, verdicts: Array, available: Array) -> Array:
    """The total share of the rules that recommend each option, or an even split where no rule is active."""
    by_option = [np.einsum("nr,nr->n", shares, verdicts == option) for option in range(available.shape[1])]
    chances = np.minimum(np.stack(by_option, axis=1), 1.0)
    silent = np.asfortranarray(verdicts).max(axis=1) < 0
    chances[silent] = available[silent] / available[silent].sum(axis=1, keepdims=True)
    return np.asarray(chances)


def apart_from_likings(shares: Array, verdicts: Array, positions: Array, options: int) -> Attribution:
    """Menus × rules of responsibility, and menus × options of the share that goes to a liking.

    What the attention rules, those with `positions`, give every position alike is guessing. The rest is a
    liking and no rule's, so responsibilities are shares of the other choices.
    """
    rules, liked, rest = np.flatnonzero(positions >= 0), np.zeros((len(shares), options)), shares.copy()
    if not len(rules):
        return Attribution(shares, liked)
    active = verdicts[:, rules] >= 0
    rest[:, rules] = shares[:, rules].min(axis=1, where=active, initial=1.0, keepdims=True) * active
    for rule in rules:
        liked[:, positions[rule]] += shares[:, rule] - rest[:, rule]
    return Attribution(rest / np.maximum(rest.sum(axis=1, keepdims=True), 1e-300), liked)


def rule_scores(by_view: Array, verdicts: Array, owners: Array) -> Array:
    """Each rule's score, from menus × views × parameter rows. Rule r has row `owners[r]`.

    With several views a rule takes that of the option it recommends.
    """
    if by_view.shape[1] == 1:
        return np.asarray(by_view[:, 0, owners])
    return np.asarray(by_view[np.arange(len(verdicts))[:, None], np.maximum(verdicts, 0), owners])


def squared_errors(predicted: Array, rates: Array) -> Array:
    """The squared error of each menu, whose mean is the MSE that rrm reports.

    Parameters
    ----------
    predicted, rates : numpy.ndarray
        Menus × options of predicted probabilities, and of observed rates.

    Returns
    -------
    numpy.ndarray
        For each menu half the sum over its options. For two options that is the paper's (g − p̂)².

    Examples
    --------
    >>> rrm.squared_errors(np.array([[0.5, 0.5]]), np.array([[0.75, 0.25]]))
    array([0.0625])
    """
    predicted, rates = np.asarray(predicted), np.asarray(rates)
    if predicted.shape != rates.shape or rates.ndim != 2 or rates.shape[1] < 2:
        raise DataError(
            f"squared_errors takes two arrays of menus × options, not the shapes {predicted.shape} and "
            f"{rates.shape}. Give every option's column."
        )
    return np.asarray(((predicted - rates) ** 2).sum(axis=1) / 2)


def losses(predicted: Array, rates: Array, likelihood: bool) -> Array:
    """The likelihood's loss is the Kullback–Leibler divergence: 0 at a perfect fit, so progress shows."""
    if likelihood:
        return np.asarray(
            (rates * np.log(np.maximum(rates, FLOOR) / np.maximum(predicted, FLOOR))).sum(axis=-1)
        )
    return squared_errors(predicted, rates)
