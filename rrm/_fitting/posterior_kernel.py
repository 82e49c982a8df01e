"""The likelihood of a mixture of rules, and its gradient, as compiled loops.

A rule's mass in a choice is a factor of the menu times a factor of the chooser, so a choice costs two dot
products and no exponential. Rules lie along the last axis, padded to whole vectors. The tests hold the
loops equal to plain formulas.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._fitting.simd import BITS, inlined
from rrm._fitting.vectors import WIDTH, exp2, full, load, store, total, where

LEAST = 1e-9  # This is added to a probability, so that its logarithm is finite.
LOWEST, HIGHEST = -25.0, 35.0  # Scores beyond these would leave the range of float32.


class MenuArrays(NamedTuple):
    """`terms` is menus × terms. `margins`, and `base`, which is added to the scores, are menus × rules.

    `backing` is menus × options × rules: the part of a rule's mass that goes to the option.
    """

    terms: Array
    margins: Array
    base: Array
    backing: Array


class ChoiceArrays(NamedTuple):
    """An entry for each chooser, menu and option chosen. `starts` says where each chooser's entries begin.

    `chosen` and `offered` are rows of `Factors.menus`. `times` is how often the choice was made, and
    `earlier` how often the same lottery had been chosen from the menu in another order. Both go on for
    a vector beyond the last entry. `most` is each chooser's largest count, or 0 if that is large or not
    whole.
    """

    starts: Array
    chosen: Array
    offered: Array
    times: Array
    earlier: Array
    most: Array


class Factors(NamedTuple):
    """The inputs of the likelihood, or the derivatives by them.

    `gate` has a row for each term and last for the margin. `misfit` is menus × options, and `choosers` is
    choosers × rules, both as logarithms. `menus` has a row for each option of each menu and then one for
    their sum, which holds the menu's factor of each rule that recommends the option.
    """

    gate: Array
    misfit: Array
    choosers: Array
    menus: Array


class Scratch(NamedTuple):
    """One chooser's factors, two numbers for each of their entries, and 0, 1, 2, … in a vector."""

    chooser: Array
    chosen: Array
    offered: Array
    places: Array


@inlined
def digamma_gap(x: Any, count: Any) -> Any:
    """ψ(x + count) − ψ(x), by three steps of the recurrence and the start of the series."""
    if count == 1:
        return 1 / x
    if count == 2:
        return (2 * x + 1) / (x * (x + 1))
    y = x + count
    steps = (3 * x * (x + 2) + 2) / (x * (x + 1) * (x + 2)) - (3 * y * (y + 2) + 2) / (y * (y + 1) * (y + 2))
    near, far = 1 / (x + 2.5), 1 / (y + 2.5)
    return steps + math.log((y + 2.5) * near) + (far * far - near * near) * (1 / 24)


@inlined
def log_gamma_gap(x: Any, count: Any) -> Any:
    if count == 1:
        return math.log(x)
    if count == 2:
        return math.log(x * (x + 1))
    return math.lgamma(x + count) - math.lgamma(x)


@inlined
def _exp(scores: Any) -> Any:
    bounded = where(scores > HIGHEST, HIGHEST, where(scores < LOWEST, LOWEST, scores))
    return exp2(bounded * BITS)


@inlined
def _fill_menus(menus: MenuArrays, factors: Factors, slopes: Factors) -> None:
    terms, options = menus.terms.shape[1], factors.misfit.shape[1]
    for m in range(len(menus.terms)):
        first = m * (options + 1)
        for v in range(0, factors.gate.shape[1], WIDTH):
            scores = load(menus.base, (m, v)) + load(factors.gate, (terms, v)) * load(menus.margins, (m, v))
            for j in range(terms):
                scores += load(factors.gate, (j, v)) * menus.terms[m, j]
            whole = full(0)
            for k in range(options):
                mass = _exp(scores + factors.misfit[m, k]) * load(menus.backing, (m, k, v))
                store(factors.menus, (first + k, v), mass)
                store(slopes.menus, (first + k, v), full(0))
                whole += mass
            store(factors.menus, (first + options, v), whole)
            store(slopes.menus, (first + options, v), full(0))


@inlined
def _gate_slopes(menus: MenuArrays, factors: Factors, slopes: Factors) -> None:
    terms, options = menus.terms.shape[1], factors.misfit.shape[1]
    for v in range(0, factors.gate.shape[1], WIDTH):
        for j in range(terms + 1):
            store(slopes.gate, (j, v), full(0))
    for m in range(len(menus.terms)):
        first = m * (options + 1)
        for k in range(options):
            slopes.misfit[m, k] = 0
        for v in range(0, factors.gate.shape[1], WIDTH):
            by_score, common = full(0), load(slopes.menus, (first + options, v))
            for k in range(options):
                own = (load(slopes.menus, (first + k, v)) + common) * load(factors.menus, (first + k, v))
                slopes.misfit[m, k] += total(own)
                by_score += own
            for j in range(terms):
                store(slopes.gate, (j, v), load(slopes.gate, (j, v)) + by_score * menus.terms[m, j])
            by_margin = by_score * load(menus.margins, (m, v))
            store(slopes.gate, (terms, v), load(slopes.gate, (terms, v)) + by_margin)


@inlined
def _value(choices: ChoiceArrays, first: Any, entries: Any, concentration: float, scratch: Scratch) -> float:
    # Terms are multiplied up first, since a logarithm costs far more than a product.
    value, product = 0.0, 1.0
    for e in range(entries):
        expected = (
            concentration * (scratch.chosen[e] / scratch.offered[e] + LEAST) + choices.earlier[first + e]
        )
        if choices.times[first + e] == 1:
            product *= expected
            if not 1e-200 < product < 1e200:
                value, product = value + math.log(product), 1.0
        else:
            value += log_gamma_gap(expected, float(choices.times[first + e]))
    return value + math.log(product)


@inlined
def _gradients_of_large_counts(
    choices: ChoiceArrays, first: Any, entries: Any, concentration: float, scratch: Scratch
) -> float:
    """Replaces each entry's two masses by the derivatives by them. Returns that by the log concentration."""
    by_concentration = 0.0
    for e in range(entries):
        chance = float(scratch.chosen[e]) / scratch.offered[e]
        expected = concentration * (chance + LEAST) + choices.earlier[first + e]
        derivative = concentration * digamma_gap(expected, float(choices.times[first + e]))
        by_concentration += derivative * (chance + LEAST)
        scratch.chosen[e], scratch.offered[e] = (
            derivative / scratch.offered[e],
            -derivative * chance / scratch.offered[e],
        )
    return by_concentration


@inlined
def _gradients_of_small_counts(
    choices: ChoiceArrays, first: Any, entries: Any, most: int, concentration: float, scratch: Scratch
) -> float:
    """As `_gradients_of_large_counts`, a vector at a time, for whole counts of at most `most`."""
    by_concentration, step = full(0), 1 / concentration
    for e in range(0, np.int64(entries), WIDTH):
        at = np.int64(first) + e
        real = load(scratch.places, (0,)) < np.int64(entries) - e
        inverse = where(real, 1 / load(scratch.offered, (e,)), 0)
        chance, count = where(real, load(scratch.chosen, (e,)) * inverse, 0), load(choices.times, (at,))
        base = chance + LEAST + load(choices.earlier, (at,)) * step
        derivative = 1 / base
        for repeat in range(1, most):
            derivative += where(count > repeat, 1 / (base + repeat * step), 0)
        by_concentration += where(real, derivative * (chance + LEAST), 0)
        store(scratch.chosen, (e,), derivative * inverse)
        store(scratch.offered, (e,), 0 - derivative * chance * inverse)
    return float(total(by_concentration))


@inlined
def likelihood(
    menus: MenuArrays,
    choices: ChoiceArrays,
    concentration: float,
    factors: Factors,
    slopes: Factors,
    scratch: Scratch,
    with_value: bool,
) -> tuple[float, float]:
    """Fills `slopes`, and returns the log-likelihood and its derivative by the log concentration.

    The counts of one chooser on one menu are Dirichlet-multinomial. The terms that depend only on the
    number of those trials are left out, and the value is 0 unless `with_value` is set.
    """
    _fill_menus(menus, factors, slopes)
    value = by_concentration = 0.0
    width, table = factors.gate.shape[1], factors.menus
    for who in range(len(factors.choosers)):
        first = np.uint64(choices.starts[who])
        entries = np.uint64(choices.starts[who + 1]) - first
        for v in range(0, width, WIDTH):
            store(scratch.chooser, (v,), _exp(load(factors.choosers, (who, v))))
        for e in range(entries):
            own, whole = choices.chosen[first + e], choices.offered[first + e]
            chooser = load(scratch.chooser, (0,))
            chosen, offered = chooser * load(table, (own, 0)), chooser * load(table, (whole, 0))
            for v in range(WIDTH, width, WIDTH):
                chooser = load(scratch.chooser, (v,))
                chosen += chooser * load(table, (own, v))
                offered += chooser * load(table, (whole, v))
            scratch.chosen[e], scratch.offered[e] = total(chosen), total(offered)
        if with_value:
            value += _value(choices, first, entries, concentration, scratch)
        if choices.most[who]:
            by_concentration += _gradients_of_small_counts(
                choices, first, entries, choices.most[who], concentration, scratch
            )
        else:
            by_concentration += _gradients_of_large_counts(choices, first, entries, concentration, scratch)
        for v in range(0, width, WIDTH):
            chooser, by_own, by_whole = load(scratch.chooser, (v,)), full(0), full(0)
            for e in range(entries):
                own, whole = choices.chosen[first + e], choices.offered[first + e]
                up, down = scratch.chosen[e], scratch.offered[e]
                by_own += load(table, (own, v)) * up
                by_whole += load(table, (whole, v)) * down
                store(slopes.menus, (own, v), load(slopes.menus, (own, v)) + chooser * up)
                store(slopes.menus, (whole, v), load(slopes.menus, (whole, v)) + chooser * down)
            store(slopes.choosers, (who, v), (by_own + by_whole) * chooser)
    _gate_slopes(menus, factors, slopes)
    return value, by_concentration
