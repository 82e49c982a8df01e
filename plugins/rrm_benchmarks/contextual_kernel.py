"""Cumulative prospect theory for many people in one compiled loop, with its gradient.

A cell is a person and a menu, and the loop takes a vector of one person's cells at a time. A person's
parameters are in the order of the constants below: logarithms up to the elevations, then the log odds of a
lapse and of range scaling, a bonus on each position's score, and a score for each position in a lapse.
"""

import math
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm.simd import WIDTH, exact, exp2, full, inlined, load, store, total, where

# Each of POWER, CURVATURE and ELEVATION is that of gains, and the next is that of losses.
SHARPNESS, POWER, AVERSION, CURVATURE, ELEVATION, LAPSE, SCALING, POSITIONS = 0, 1, 3, 4, 6, 8, 9, 10
SIGN, LOG_SIZE, LOG_ODDS, FOLLOWS = range(4)
_BITS = 1 / math.log(2)  # This turns a power of e into a power of 2.
_LARGEST = 30.0  # Exponents are clipped at this size, to stay within float32.
_LEAST = 1e-9  # This is added to a probability, so that its logarithm is finite.


class Pages(NamedTuple):
    """The menus, a vector of them a page. People who saw the same menus share pages.

    Attributes:
        menu: Pages × WIDTH: the row of each menu.
        offered: Pages × options × WIDTH.
        starts: Where the outcomes of each page's options begin. After a page's last option stand its lowest
            and its highest payoff, as two more options.
        outcomes: Rows × 4 × WIDTH, furthest from zero first: the sign, which is 0 for padding; the logarithm
            of the size; the log odds of an outcome at least as far out; and 1 if the row before is on the
            same side of zero.
    """

    menu: rrm.Array
    offered: rrm.Array
    starts: rrm.Array
    outcomes: rrm.Array


class Blocks(NamedTuple):
    """The cells, a vector of them a block.

    Attributes:
        starts: Where each person's blocks begin.
        page: Each block's.
        tally: Blocks × options × WIDTH of counts.
        most: Each block's largest count.
    """

    starts: rrm.Array
    page: rrm.Array
    tally: rrm.Array
    most: rrm.Array


class Scratch(NamedTuple):
    """Each has a last axis of WIDTH numbers. `values` has each option's value, and then its derivatives."""

    values: rrm.Array
    deliberate: rrm.Array
    guessed: rrm.Array
    by_chances: rrm.Array
    slopes: rrm.Array


class Found(NamedTuple):
    """The `chances` as the blocks' tally, and the log-likelihood's derivatives.

    `by_dependence` is by the logarithm of the concentration, without the terms of the cells' sizes.
    """

    chances: rrm.Array
    by_person: rrm.Array
    by_misfit: rrm.Array
    by_dependence: rrm.Array


@inlined
def _exp(exponent: Any) -> Any:
    return exp2(
        where(exponent > _LARGEST, _LARGEST, where(exponent < -_LARGEST, -_LARGEST, exponent)) * _BITS
    )


@inlined
def _fill_value(pages: Pages, lottery: int, own: Any, values: Any, k: int) -> None:
    value = by_power = by_loss_power = by_aversion = full(0)
    by_curvature = by_loss_curvature = by_elevation = by_loss_elevation = full(0)
    last_weight = last_bend = last_lift = full(0)
    for row in range(pages.starts[lottery], pages.starts[lottery + 1]):
        sign, follows = load(pages.outcomes, (row, SIGN, 0)), load(pages.outcomes, (row, FOLLOWS, 0))
        loss = where(sign < 0, 0 - sign, 0)
        gain = 1 - loss
        exponent = (gain * own[POWER] + loss * own[POWER + 1]) * load(pages.outcomes, (row, LOG_SIZE, 0))
        utility = _exp(exponent) * where(sign < 0, -own[AVERSION], sign)
        bent = (gain * own[CURVATURE] + loss * own[CURVATURE + 1]) * load(pages.outcomes, (row, LOG_ODDS, 0))
        elevation = gain * own[ELEVATION] + loss * own[ELEVATION + 1]
        weight = elevation / (elevation + _exp(0 - bent))
        lift = weight * (1 - weight)
        part = utility * (weight - follows * last_weight)
        bend, rise = utility * (lift * bent - follows * last_bend), utility * (lift - follows * last_lift)
        last_weight, last_bend, last_lift = weight, lift * bent, lift
        value += part
        by_power += part * exponent * gain
        by_loss_power += part * exponent * loss
        by_aversion += part * loss
        by_curvature += bend * gain
        by_loss_curvature += bend * loss
        by_elevation += rise * gain
        by_loss_elevation += rise * loss
    store(values, (k, SHARPNESS, 0), value)
    store(values, (k, POWER, 0), by_power)
    store(values, (k, POWER + 1, 0), by_loss_power)
    store(values, (k, AVERSION, 0), by_aversion)
    store(values, (k, CURVATURE, 0), by_curvature)
    store(values, (k, CURVATURE + 1, 0), by_loss_curvature)
    store(values, (k, ELEVATION, 0), by_elevation)
    store(values, (k, ELEVATION + 1, 0), by_loss_elevation)


@inlined
def _fill_end(pages: Pages, lottery: int, own: Any, values: Any, k: int) -> None:
    """As `_fill_value`, for a sure payoff, whose weight needs no working out."""
    row = pages.starts[lottery]
    sign = load(pages.outcomes, (row, SIGN, 0))
    loss = where(sign < 0, 0 - sign, 0)
    exponent = ((1 - loss) * own[POWER] + loss * own[POWER + 1]) * load(pages.outcomes, (row, LOG_SIZE, 0))
    utility = _exp(exponent) * where(sign < 0, -own[AVERSION], sign)
    store(values, (k, SHARPNESS, 0), utility)
    store(values, (k, POWER, 0), utility * exponent * (1 - loss))
    store(values, (k, POWER + 1, 0), utility * exponent * loss)
    store(values, (k, AVERSION, 0), utility * loss)


@inlined
def _fill_shares(pages: Pages, page: int, own: Any, misfit: Any, factor: Any, scratch: Scratch) -> None:
    """Each option's share of the choices that are deliberate, and of the lapses."""
    options, deliberate = len(scratch.deliberate), scratch.deliberate
    top, whole, guesses = full(-np.inf), full(0), full(0)
    for k in range(options):
        for slot in range(WIDTH):
            deliberate[k, slot] = misfit[pages.menu[page, slot], k]
    for k in range(options):
        offered = load(pages.offered, (page, k, 0))
        score = (
            load(deliberate, (k, 0)) + load(scratch.values, (k, SHARPNESS, 0)) * factor + own[POSITIONS + k]
        )
        score = where(offered > 0, score, -np.inf)
        store(deliberate, (k, 0), score)
        top = where(top > score, top, score)
        guesses += offered * own[POSITIONS + options + k]
    for k in range(options):
        mass = _exp(load(deliberate, (k, 0)) - top) * load(pages.offered, (page, k, 0))
        store(deliberate, (k, 0), mass)
        whole += mass
    per_whole, per_guess = 1 / whole, 1 / guesses
    for k in range(options):
        store(deliberate, (k, 0), load(deliberate, (k, 0)) * per_whole)
        guess = load(pages.offered, (page, k, 0)) * own[POSITIONS + options + k]
        store(scratch.guessed, (k, 0), guess * per_guess)


@inlined
def _add(table: Any, row: int, vectors: Any) -> None:
    store(table, (row, 0), load(table, (row, 0)) + vectors)


@inlined
def _fill_derivatives(
    blocks: Blocks, block: int, lapse: float, dependence: float, scratch: Scratch, found: Found
) -> None:
    """The chances, and the log-likelihood's derivatives by each option's score and by the lapse."""
    options, slopes = len(scratch.deliberate), scratch.slopes
    deliberate_mean, guessed_mean = full(0), full(0)
    for k in range(options):
        deliberate, guessed = load(scratch.deliberate, (k, 0)), load(scratch.guessed, (k, 0))
        chance, count = (1 - lapse) * deliberate + lapse * guessed, load(blocks.tally, (block, k, 0))
        store(found.chances, (block, k, 0), chance)
        chance += _LEAST
        derivative = where(count > 1, 1, count) / chance if dependence else count / chance
        for repeat in range(1, blocks.most[block] if dependence else 1):
            derivative += where(count > repeat, 1 / (chance + repeat * dependence), 0)
        store(scratch.by_chances, (k, 0), derivative)
        _add(slopes, len(slopes) - 1, derivative * chance)
        deliberate_mean += derivative * deliberate
        guessed_mean += derivative * guessed
    _add(slopes, LAPSE, lapse * (1 - lapse) * (guessed_mean - deliberate_mean))
    for k in range(options):
        derivative = load(scratch.by_chances, (k, 0))
        _add(
            slopes,
            POSITIONS + options + k,
            lapse * load(scratch.guessed, (k, 0)) * (derivative - guessed_mean),
        )
        store(
            scratch.by_chances,
            (k, 0),
            (1 - lapse) * load(scratch.deliberate, (k, 0)) * (derivative - deliberate_mean),
        )


@exact
def evaluate(
    people: Any, misfit: Any, dependence: float, pages: Pages, blocks: Blocks, scratch: Scratch, found: Found
) -> None:
    """Fills `found`, whose sums must start at zero.

    `people` has a row of parameters in their own units for each person. `misfit` is menus × options, added to
    the scores. Counts are Dirichlet-multinomial with the concentration 1 / `dependence`, or multinomial at 0.
    """
    options, values, slopes = len(scratch.deliberate), scratch.values, scratch.slopes
    for person in range(len(people)):
        own = people[person]
        for row in range(len(slopes)):
            store(slopes, (row, 0), full(0))
        for block in range(blocks.starts[person], blocks.starts[person + 1]):
            page = blocks.page[block]
            for k in range(options):
                _fill_value(pages, page * (options + 2) + k, own, values, k)
            for k in range(options, options + 2):
                _fill_end(pages, page * (options + 2) + k, own, values, k)
            span = load(values, (options + 1, SHARPNESS, 0)) - load(values, (options, SHARPNESS, 0))
            per_scale = 1 / (own[SCALING] * span + (1 - own[SCALING] + 1e-12))
            factor = own[SHARPNESS] * per_scale
            _fill_shares(pages, page, own, misfit, factor, scratch)
            _fill_derivatives(blocks, block, own[LAPSE], dependence, scratch, found)
            by_sharpness = full(0)
            for k in range(options):
                derivative = load(scratch.by_chances, (k, 0))
                _add(slopes, POSITIONS + k, derivative)
                by_sharpness += derivative * factor * load(values, (k, SHARPNESS, 0))
                for j in range(LAPSE):
                    _add(slopes, j, derivative * factor * load(values, (k, j, 0)))
                for slot in range(WIDTH):
                    found.by_misfit[pages.menu[page, slot], k] += scratch.by_chances[k, slot]
            by_span = 0 - by_sharpness * per_scale * own[SCALING]
            for j in range(POWER, AVERSION + 1):
                _add(slopes, j, by_span * (load(values, (options + 1, j, 0)) - load(values, (options, j, 0))))
            _add(slopes, SCALING, by_span * (span - 1) * (1 - own[SCALING]))
        for j in range(len(own)):
            found.by_person[person, j] = total(load(slopes, (j, 0)))
        found.by_dependence[0] += total(load(slopes, (len(own), 0)))
