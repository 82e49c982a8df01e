"""From a point of the sampler to the parameters of a mixture of rules, and the way back for the gradient.

A point holds, in this order: the hyperparameters; a table with a row for each trait of a chooser; each
person's deviation on each trait; each unit's, where a person is seen in several conditions; and the menus'
misfit. The traits are the log masses of the rules and of guessing, and then the side bias, as contrasts
between positions. All numbers have standard normal priors, apart from those masses: see `share_prior`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._fitting.posterior_kernel import (
    ChoiceArrays,
    Factors,
    MenuArrays,
    Scratch,
    digamma_gap,
    likelihood,
    log_gamma_gap,
)
from rrm._fitting.simd import exact, inlined

# The hyperparameters. CONTEXT_PART is the part of their prior SD that the context's coefficients get.
# Those from MISFIT_SD on are SDs, which may be next to zero.
SPARSITY, CONCENTRATION, SLOPE_MEAN, CONTEXT_PART, MISFIT_SD, RULE_SD, GUESS_SD, BIAS_SD = range(8)
CONDITION_SD, HYPERPARAMETERS = 8, 9
# The table's columns. Effects of the design's terms follow the context's.
MEAN, SLOPE, CONTEXT = range(3)

EFFECT_TAILS = 1.3
_SHARP = 4.0
_MOSTLY_ZERO = 0.7  # With this shift, an SD is next to zero with a prior probability of three quarters.
_LINEAR = 0.25
_TOTAL, _TOTAL_SD = math.log(0.7), 0.15


class Structure(NamedTuple):
    """What does not change while a posterior is sampled.

    Attributes:
        centres, scales: Of each hyperparameter's prior.
        context_scales: The SD of the coefficients on each term of context.
        slope_scale, effect_scale, bias_scale: Of the priors of the slopes, the effects and the side bias.
        members: How many of the library's rules each mass stands for, or 0 for guessing, which is last.
        activity: The share of menus on which each of those speaks.
        guesses: The number of attention rules that share guessing. They are the likelihood's last rules.
        spread: Which hyperparameter is each trait's SD between subjects.
        contrasts: (options − 1) × options, orthonormal.
        person: Each unit's person. It is empty where subjects are pooled.
        persons: Their number.
        design: Units × terms.
        sizes: Each number of trials that a chooser had on a menu, and how often it occurs.
    """

    centres: Array
    scales: Array
    context_scales: Array
    slope_scale: float
    effect_scale: float
    bias_scale: float
    members: Array
    activity: Array
    guesses: int
    spread: Array
    contrasts: Array
    person: Array
    persons: int
    design: Array
    sizes: Array


class Values(NamedTuple):
    """Parameters in their own units, or derivatives by them. `table` is its columns × traits."""

    hyper: Array
    table: Array
    spreads: Array


class Workspace(NamedTuple):
    """The arrays that one evaluation fills."""

    values: Values
    by_value: Values
    factors: Factors
    by_factor: Factors
    scratch: Scratch
    traits: Array


@inlined
def _soft_zero(x: float) -> float:
    """A smooth max(x, 0)."""
    return (max(_SHARP * x, 0.0) + math.log1p(math.exp(-abs(_SHARP * x)))) / _SHARP


@inlined
def _squared_bias(point: Any, model: Structure, values: Values) -> float:
    squared = 0.0
    for trait in range(len(model.members), len(values.spreads)):
        squared += point[HYPERPARAMETERS + trait * len(values.table) + MEAN] ** 2
    return squared


@inlined
def fill_values(point: Any, model: Structure, values: Values) -> None:
    hyper, table = values.hyper, values.table
    columns, traits = table.shape
    effects, squared = columns - model.design.shape[1], _squared_bias(point, model, values)
    for h in range(HYPERPARAMETERS):
        hyper[h] = model.centres[h] + model.scales[h] * (
            point[h] if h < MISFIT_SD else _soft_zero(point[h] - _MOSTLY_ZERO)
        )
    hyper[SPARSITY], hyper[CONCENTRATION] = math.exp(hyper[SPARSITY]), math.exp(hyper[CONCENTRATION])
    hyper[CONTEXT_PART] = 1 / (1 + math.exp(-hyper[CONTEXT_PART]))
    for trait in range(traits):
        at = HYPERPARAMETERS + trait * columns
        if trait < len(model.members):
            # The shares that matter lie on an even scale, and all that are next to zero close together.
            table[MEAN, trait] = _LINEAR * point[at + MEAN] - math.exp(-point[at + MEAN])
        else:  # This map is flat at zero, which gives "no side bias" some prior mass.
            table[MEAN, trait] = model.bias_scale * point[at + MEAN] * squared / (1 + squared)
        table[SLOPE, trait] = _soft_zero(hyper[SLOPE_MEAN] + model.slope_scale * point[at + SLOPE])
        values.spreads[trait] = hyper[model.spread[trait]]
        for j in range(CONTEXT, effects):
            table[j, trait] = hyper[CONTEXT_PART] * model.context_scales[j - CONTEXT] * point[at + j]
        for j in range(effects, columns):
            table[j, trait] = model.effect_scale * math.sinh(EFFECT_TAILS * point[at + j])


@inlined
def _values_backward(point: Any, model: Structure, values: Values, slopes: Values, gradient: Any) -> None:
    by_hyper, by_table, part = slopes.hyper, slopes.table, values.hyper[CONTEXT_PART]
    columns, traits = by_table.shape
    effects, squared, along = columns - model.design.shape[1], _squared_bias(point, model, values), 0.0
    for trait in range(len(model.members), traits):
        along += by_table[MEAN, trait] * point[HYPERPARAMETERS + trait * columns + MEAN]
    for trait in range(traits):
        at = HYPERPARAMETERS + trait * columns
        if trait < len(model.members):
            gradient[at + MEAN] += by_table[MEAN, trait] * (_LINEAR + math.exp(-point[at + MEAN]))
        else:
            own = by_table[MEAN, trait] * squared + 2 * along * point[at + MEAN] / (1 + squared)
            gradient[at + MEAN] += model.bias_scale * own / (1 + squared)
        by_slope = by_table[SLOPE, trait] * -math.expm1(-_SHARP * values.table[SLOPE, trait])
        by_hyper[SLOPE_MEAN] += by_slope
        gradient[at + SLOPE] += by_slope * model.slope_scale
        by_hyper[model.spread[trait]] += slopes.spreads[trait]
        for j in range(CONTEXT, effects):
            gradient[at + j] += by_table[j, trait] * part * model.context_scales[j - CONTEXT]
            by_hyper[CONTEXT_PART] += by_table[j, trait] * values.table[j, trait] * (1 - part)
        for j in range(effects, columns):
            steepness = model.effect_scale * EFFECT_TAILS * math.cosh(EFFECT_TAILS * point[at + j])
            gradient[at + j] += by_table[j, trait] * steepness
    # The gradients of the first ones are already with respect to the logarithm or the log odds.
    for h in range(HYPERPARAMETERS):
        steepness = 1.0 if h < MISFIT_SD else 1 / (1 + math.exp(-_SHARP * (point[h] - _MOSTLY_ZERO)))
        gradient[h] += by_hyper[h] * model.scales[h] * steepness


@inlined
def share_prior(point: Any, model: Structure, values: Values, slopes: Values, gradient: Any) -> float:
    """The Dirichlet prior of the shares, in place of the standard normal one that their numbers were given.

    Only ratios of masses matter, so their total is held near a constant. That changes no share's prior.
    """
    columns, rules = len(values.table), len(model.members)
    sparsity, whole, spoken, summed = values.hyper[SPARSITY], 0.0, 0.0, 0.0
    for rule in range(rules):
        mass = math.exp(values.table[MEAN, rule])
        whole += mass
        spoken += mass * model.activity[rule]
        summed += sparsity * model.members[rule] if model.members[rule] else 1.0
    log_whole, off = math.log(whole), (math.log(spoken) - _TOTAL) / _TOTAL_SD
    value = math.lgamma(summed) - off * off / 2
    for rule in range(rules):
        at = HYPERPARAMETERS + rule * columns + MEAN
        log_mass, bend = values.table[MEAN, rule], math.exp(-point[at])
        own = sparsity * model.members[rule] if model.members[rule] else 1.0
        value += own * (log_mass - log_whole) - math.lgamma(own) + math.log(_LINEAR + bend)
        value += point[at] ** 2 / 2
        gradient[at] += point[at] - bend / (_LINEAR + bend)
        pull = summed / whole + off / _TOTAL_SD * model.activity[rule] / spoken
        slopes.table[MEAN, rule] += own - math.exp(log_mass) * pull
        if model.members[rule]:
            slopes.hyper[SPARSITY] += own * (log_mass - log_whole + digamma_gap(own, summed - own))
    return value


@inlined
def _start_of(values: Values, block: int) -> Any:
    """Where a person's deviations begin in a point, or after the last of those a unit's."""
    return np.uint64(HYPERPARAMETERS + values.table.size + block * len(values.spreads))


@inlined
def _fill_factors(point: Any, model: Structure, values: Values, factors: Factors, own: Any) -> None:
    """`own` is room for one chooser's traits."""
    table, traits = values.table, np.uint64(len(values.spreads))
    effects, content = len(table) - model.design.shape[1], len(own) - model.guesses
    for rule in range(len(own)):
        for j in range(CONTEXT, effects):
            factors.gate[j - CONTEXT, rule] = table[j, min(rule, content)]
        factors.gate[effects - CONTEXT, rule] = table[SLOPE, min(rule, content)]
    for unit in range(len(factors.choosers)):
        for trait in range(traits):
            own[trait] = table[MEAN, trait]
        if model.persons:
            at = _start_of(values, model.person[unit])
            for trait in range(traits):
                own[trait] += values.spreads[trait] * point[at + trait]
        if len(model.person) > model.persons:
            at = _start_of(values, model.persons + unit)
            for trait in range(traits):
                own[trait] += values.hyper[CONDITION_SD] * point[at + trait]
        for j in range(effects, len(table)):
            for trait in range(traits):
                own[trait] += model.design[unit, j - effects] * table[j, trait]
        for trait in range(traits):
            factors.choosers[unit, trait] = own[trait]
        for k in range(model.guesses):
            score = own[content] - math.log(model.guesses)
            for h in range(model.guesses - 1):
                score += model.contrasts[h, k] * own[content + 1 + h]
            factors.choosers[unit, content + k] = score
    menus, options = factors.misfit.shape
    start = len(point) - menus * (options - 1)
    for m in range(menus if model.persons else 0):
        for k in range(options):
            misfit = 0.0
            for h in range(options - 1):
                misfit += model.contrasts[h, k] * point[start + m * (options - 1) + h]
            factors.misfit[m, k] = values.hyper[MISFIT_SD] * misfit


@inlined
def _factors_backward(point: Any, model: Structure, work: Workspace, gradient: Any) -> None:
    values, slopes, by_factor, own = work.values, work.by_value, work.by_factor, work.traits
    by_table, traits = slopes.table, np.uint64(len(values.spreads))
    effects, content = len(by_table) - model.design.shape[1], len(own) - model.guesses
    for rule in range(len(own)):
        for j in range(CONTEXT, effects):
            by_table[j, min(rule, content)] += by_factor.gate[j - CONTEXT, rule]
        by_table[SLOPE, min(rule, content)] += by_factor.gate[effects - CONTEXT, rule]
    for unit in range(len(by_factor.choosers)):
        for trait in range(traits):
            own[trait] = by_factor.choosers[unit, trait]
        for k in range(model.guesses):
            own[content + k] = 0
        for k in range(model.guesses):
            own[content] += by_factor.choosers[unit, content + k]
            for h in range(model.guesses - 1):
                own[content + 1 + h] += model.contrasts[h, k] * by_factor.choosers[unit, content + k]
        for trait in range(traits):
            by_table[MEAN, trait] += own[trait]
        if model.persons:
            at = _start_of(values, model.person[unit])
            for trait in range(traits):
                slopes.spreads[trait] += own[trait] * point[at + trait]
                gradient[at + trait] += own[trait] * values.spreads[trait]
        if len(model.person) > model.persons:
            at = _start_of(values, model.persons + unit)
            for trait in range(traits):
                slopes.hyper[CONDITION_SD] += own[trait] * point[at + trait]
                gradient[at + trait] += own[trait] * values.hyper[CONDITION_SD]
        for j in range(effects, len(by_table)):
            for trait in range(traits):
                by_table[j, trait] += model.design[unit, j - effects] * own[trait]
    menus, options = by_factor.misfit.shape
    start = len(point) - menus * (options - 1)
    for m in range(menus if model.persons else 0):
        for h in range(options - 1):
            slope, at = 0.0, start + m * (options - 1) + h
            for k in range(options):
                slope += model.contrasts[h, k] * by_factor.misfit[m, k]
            slopes.hyper[MISFIT_SD] += slope * point[at]
            gradient[at] += slope * values.hyper[MISFIT_SD]


@exact
def evaluate(
    points: Any,
    model: Structure,
    menus: MenuArrays,
    choices: ChoiceArrays,
    work: Workspace,
    gradients: Any,
    log_densities: Any,
) -> None:
    """Fills in each point's gradient, and its log density unless `log_densities` is empty."""
    values, slopes, with_value = work.values, work.by_value, len(log_densities) > 0
    for chain in range(len(points)):
        point, gradient = points[chain], gradients[chain]
        for at in range(len(point)):
            gradient[at] = -point[at]
        for h in range(HYPERPARAMETERS):
            slopes.hyper[h] = 0
        for trait in range(len(slopes.spreads)):
            slopes.spreads[trait] = 0
            for column in range(len(slopes.table)):
                slopes.table[column, trait] = 0
        fill_values(point, model, values)
        _fill_factors(point, model, values, work.factors, work.traits)
        concentration = values.hyper[CONCENTRATION]
        value, slopes.hyper[CONCENTRATION] = likelihood(
            menus, choices, concentration, work.factors, work.by_factor, work.scratch, with_value
        )
        for size in range(len(model.sizes)):
            trials, times = model.sizes[size, 0], model.sizes[size, 1]
            slopes.hyper[CONCENTRATION] -= times * concentration * digamma_gap(concentration, trials)
            if with_value:
                value -= times * log_gamma_gap(concentration, trials)
        value += share_prior(point, model, values, slopes, gradient)
        _factors_backward(point, model, work, gradient)
        _values_backward(point, model, values, slopes, gradient)
        if with_value:
            for at in range(len(point)):
                value -= point[at] ** 2 / 2
            log_densities[chain] = value


@exact
def fill(point: Any, model: Structure, work: Workspace) -> None:
    """Leaves a point's parameters in the workspace."""
    fill_values(point, model, work.values)
    _fill_factors(point, model, work.values, work.factors, work.traits)
