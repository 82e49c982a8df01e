"""Range-scaled CPT for many people in one compiled loop, with its derivatives.

A person's point holds the logarithms of the first seven parameters, the log odds of a lapse, a bonus on each
position's score, and a score for each position in a lapse. The loop takes a vector of one person's menus at a
time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm.simd import WIDTH, exact, exp2, inlined, load, store, total, where

SHARPNESS, POWER, AVERSION, CURVATURE, ELEVATION, LAPSE, POSITIONS = 0, 1, 2, 3, 5, 7, 8
_BITS = 1 / math.log(2)  # in a nat
_SURE = 80.0  # log odds that are as good as infinite


class Menus(NamedTuple):
    """`starts` says where each lottery's outcomes begin. After the last one's stands a payoff of 0, and
    then come each menu's lowest payoff and each one's highest."""

    offered: rrm.Array
    starts: rrm.Array
    outcomes: (
        rrm.Array
    )  # the sign, the logarithm of the size, and the log odds of the tail with it and beyond


class _Room(NamedTuple):
    """Each has a last axis for the cells in hand."""

    menu: rrm.Array
    outcome: rrm.Array  # one of each cell's
    scores: rrm.Array  # of each option, which is also its derivative by the sharpness, and the next six
    shares: rrm.Array  # of each option, in earnest and in a lapse
    offered: rrm.Array
    tally: rrm.Array
    chances: rrm.Array
    factors: rrm.Array
    slopes: rrm.Array


def evaluate(points: rrm.Array, cells: Any, menus: Menus, with_information: bool) -> tuple[rrm.Array, ...]:
    """Each cell's chances, and each person's log-likelihood, its gradient and Fisher's information.

    A cell is a person and a menu. `cells` holds where each person's start, their menus, and their tallies.
    """
    (people, size), options = points.shape, menus.offered.shape[1]
    axes = [(4,), (options, LAPSE), (2, options), *[(options,)] * 4, (size,)]
    room = _Room(np.zeros(WIDTH, np.int64), *(np.zeros((*each, WIDTH)) for each in axes))
    shapes = cells[2].shape, people, points.shape, (people * with_information, size, size)
    found = tuple(map(np.zeros, shapes))
    _evaluate(points, np.exp(points), cells, menus, room, found)
    return found


@inlined
def _fetch(menus: Menus, room: _Room, i: int, outcome: int) -> None:
    for j in range(4):
        room.outcome[j, i] = menus.outcomes[np.uint64(outcome), j]


@inlined
def _utility(room: _Room, values: Any) -> tuple[Any, Any, Any]:
    """With its derivatives by the power and by loss aversion."""
    sign, exponent = load(room.outcome, (0, 0)), values[POWER] * load(room.outcome, (1, 0))
    utility = exp2(exponent * _BITS) * where(sign < 0, -values[AVERSION], sign)
    return utility, utility * exponent, where(sign < 0, utility, 0)


@inlined
def _weight(log_odds: Any, curvature: Any, elevation: Any) -> tuple[Any, Any, Any]:
    """With its derivatives by those two."""
    bent = curvature * log_odds
    bent = where(bent > _SURE, _SURE, where(bent < -_SURE, -_SURE, bent))
    weight = elevation / (elevation + exp2(bent * -_BITS))
    lift = weight * (1 - weight)
    return weight, lift * bent, lift


@inlined
def _add_outcome(room: _Room, k: int, values: Any) -> None:
    (utility, by_power, by_aversion), sign = _utility(room, values), load(room.outcome, (0, 0))
    loss = where(sign < 0, 0 - sign, 0)
    curvature = loss * values[CURVATURE + 1] + (1 - loss) * values[CURVATURE]
    elevation = loss * values[ELEVATION + 1] + (1 - loss) * values[ELEVATION]
    upper = _weight(load(room.outcome, (2, 0)), curvature, elevation)
    lower = _weight(load(room.outcome, (3, 0)), curvature, elevation)
    weight, bend, lift = upper[0] - lower[0], utility * (upper[1] - lower[1]), utility * (upper[2] - lower[2])
    _add(room.scores, (k, SHARPNESS, 0), utility * weight)
    _add(room.scores, (k, POWER, 0), by_power * weight)
    _add(room.scores, (k, AVERSION, 0), by_aversion * weight)
    _add(room.scores, (k, CURVATURE, 0), bend * (1 - loss))
    _add(room.scores, (k, CURVATURE + 1, 0), bend * loss)
    _add(room.scores, (k, ELEVATION, 0), lift * (1 - loss))
    _add(room.scores, (k, ELEVATION + 1, 0), lift * loss)


@inlined
def _scores(menus: Menus, room: _Room, values: Any) -> None:
    (count, options), starts, scores, nothing = (
        menus.offered.shape,
        menus.starts,
        room.scores,
        menus.starts[-1],
    )
    for i in range(WIDTH):
        _fetch(menus, room, i, nothing + 1 + room.menu[i])
    low = _utility(room, values)
    for i in range(WIDTH):
        _fetch(menus, room, i, nothing + 1 + count + room.menu[i])
    high = _utility(room, values)
    per_span = where(high[0] > low[0], 1 / (high[0] - low[0]), 0)
    for k in range(options):
        for j in range(LAPSE):
            for i in range(WIDTH):
                scores[k, j, i] = 0
        slot, more = 0, True
        while more:
            more = False
            for i in range(WIDTH):
                lottery = np.uint64(room.menu[i] * options + k)
                outcome, end = starts[lottery] + slot, starts[lottery + np.uint64(1)]
                _fetch(menus, room, i, outcome if outcome < end else nothing)
                more |= outcome + 1 < end
            _add_outcome(room, k, values)
            slot += 1
        value = load(scores, (k, SHARPNESS, 0))
        _add(scores, (k, POWER, 0), value * per_span * (low[1] - high[1]))
        _add(scores, (k, AVERSION, 0), value * per_span * (low[2] - high[2]))
        for j in range(LAPSE):
            store(scores, (k, j, 0), load(scores, (k, j, 0)) * per_span * values[SHARPNESS])


@inlined
def _chances(room: _Room, point: Any, values: Any, lapse: float) -> None:
    shares, options = room.shares, len(room.chances)
    whole = guesses = 0 * load(room.offered, (0, 0))
    top = whole - np.inf
    for k in range(options):
        offered = load(room.offered, (k, 0))
        score = where(offered > 0, load(room.scores, (k, SHARPNESS, 0)) + point[POSITIONS + k], -np.inf)
        store(shares, (0, k, 0), score)
        top, guesses = where(top > score, top, score), guesses + offered * values[POSITIONS + options + k]
    for k in range(options):
        weight = exp2((load(shares, (0, k, 0)) - top) * _BITS)
        store(shares, (0, k, 0), weight)
        whole += weight
    for k in range(options):
        earnest = load(shares, (0, k, 0)) / whole
        guess = load(room.offered, (k, 0)) * values[POSITIONS + options + k] / guesses
        store(shares, (0, k, 0), earnest)
        store(shares, (1, k, 0), guess)
        store(room.chances, (k, 0), (1 - lapse) * earnest + lapse * guess)


@inlined
def _slopes(room: _Room, lapse: float, only: int) -> None:
    """Of the logarithm of one option's chance, or with `only` below 0 of the log-likelihood."""
    shares, factors, slopes, options = room.shares, room.factors, room.slopes, len(room.factors)
    earnest = guessed = zero = 0 * load(room.offered, (0, 0))
    for k in range(options):
        times = load(room.tally, (k, 0)) if only < 0 else load(room.offered, (k, 0)) * int(k == only)
        factor = where(times > 0, times / load(room.chances, (k, 0)), 0)
        store(factors, (k, 0), factor)
        earnest += factor * load(shares, (0, k, 0))
        guessed += factor * load(shares, (1, k, 0))
    store(slopes, (LAPSE, 0), lapse * (1 - lapse) * (guessed - earnest))
    for k in range(options):
        factor = load(factors, (k, 0))
        store(slopes, (POSITIONS + k, 0), (1 - lapse) * load(shares, (0, k, 0)) * (factor - earnest))
        store(slopes, (POSITIONS + options + k, 0), lapse * load(shares, (1, k, 0)) * (factor - guessed))
    for j in range(LAPSE):
        slope = zero
        for k in range(options):
            slope += load(slopes, (POSITIONS + k, 0)) * load(room.scores, (k, j, 0))
        store(slopes, (j, 0), slope)


@inlined
def _add(table: Any, index: Any, lanes: Any) -> None:
    store(table, index, load(table, index) + lanes)


@exact
def _evaluate(points: Any, values: Any, cells: Any, menus: Menus, room: _Room, found: Any) -> None:
    (starts, shown, tally), (chances, likelihood, gradient, information) = cells, found
    size, options, slopes = points.shape[1], tally.shape[1], room.slopes
    for person in range(len(points)):
        lapse, end = 1 / (1 + 1 / values[person, LAPSE]), starts[person + 1]
        for first in range(starts[person], end, WIDTH):
            for i in range(WIDTH):  # past the end, the last cell again with no trials
                cell = np.uint64(min(first + i, end - 1))
                room.menu[i] = shown[cell]
                for k in range(options):
                    room.offered[k, i] = menus.offered[np.uint64(shown[cell]), k]
                    room.tally[k, i] = tally[cell, k] * (first + i < end)
            _scores(menus, room, values[person])
            _chances(room, points[person], values[person], lapse)
            for k in range(options):
                for i in range(min(WIDTH, end - first)):
                    chances[first + i, k] = room.chances[k, i]
                    if room.tally[k, i]:
                        likelihood[person] += room.tally[k, i] * math.log(room.chances[k, i])
            trials = load(room.tally, (0, 0))
            for k in range(1, options):
                trials += load(room.tally, (k, 0))
            for k in range(-1, options if len(information) else 0):
                _slopes(room, lapse, k)
                for j in range(size):
                    if k < 0:
                        gradient[person, j] += total(load(slopes, (j, 0)))
                        continue
                    weighted = trials * load(room.chances, (k, 0)) * load(slopes, (j, 0))
                    for i in range(size):
                        information[person, j, i] += total(weighted * load(slopes, (i, 0)))
