"""Full-batch Adam for linear gates as one compiled float32 loop.

Menus lie along the last axis, in blocks that stay in the processor's cache. Scores are in bits, so that a
weight is 2**score. The tests hold the result equal to autograd's.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._fitting.mixture import FLOOR, losses
from rrm._fitting.problem import Problem, Solution
from rrm._fitting.simd import BITS, aligned, exact, f32, inlined
from rrm._fitting.vectors import WIDTH, exp2, full, load, store, total, where

CLIP = 1.0  # A gradient's norm is clipped at this.
_SUMS = 6  # This many sums are under way at once, which takes twelve of AVX2's sixteen registers.
BLOCK = 2 * _SUMS * WIDTH
_SILENT = -1e18  # This is the score of a rule that abstains.
_MARK = 2.0**-32  # A verdict is held as its option times this, which adds nothing to a score, or as _SILENT.
_BLOCKS_A_SUM = 256  # After this many blocks, float32 sums move to float64.


class _Blocks(NamedTuple):
    """A problem with a first axis for the blocks. In each block the rules that speak come first."""

    design: Array  # Terms of 0 pad it to a multiple of _SUMS.
    terms: int
    base: Array  # Each score starts from this.
    verdicts: Array
    rates: Array
    weights: Array
    owners: Array
    speaking: Array
    # Only differences of scores count. So this row's are held at 0, and its gradient is minus the others'.
    anchor: int
    likelihood: bool


class _Buffers(NamedTuple):
    theta: Array
    mass: Array  # This has a row for each rule, and one to spare.
    option_mass: Array  # This has a row for each option, and one to spare.
    chances: Array
    sums: Array  # The gradient is summed here, in one vector for each coefficient.


def adam(problem: Problem, ridge: float, learning_rate: float, steps: int) -> Solution:
    """Start from zero. Converged means that the last tenth of the steps gained under 0.5% of the loss.

    Near an optimum Adam now and then leaps away and returns. So the loss a tenth earlier counts if lower.
    """
    data = _in_blocks(problem)
    shape = problem.shape[0], data.design.shape[2] + 1
    buffers = _Buffers(
        theta=aligned(shape),
        mass=aligned((data.verdicts.shape[1] + 1, BLOCK)),
        option_mass=aligned((data.rates.shape[1] + 1, BLOCK)),
        chances=aligned(data.rates.shape),
        sums=aligned((*shape, WIDTH)),
    )
    state = np.zeros((4, *shape))  # The state holds the coefficients, their gradient, and Adam's two moments.
    checkpoints = [max(0, steps - tenths * max(1, steps // 10)) for tenths in (2, 1, 0)]
    # The steps run in several calls, because Ctrl-C is only heard between them.
    stride = max(1, 400_000_000 // max(data.design.size, data.base.size))
    values = []
    for begin, end in itertools.pairwise([0, *checkpoints]):
        penalty = np.inf
        for at in range(begin, end, stride):
            penalty = _steps(
                data, buffers, state, float(ridge), float(learning_rate), at, min(at + stride, end)
            )
        predicted, seen = (
            np.concatenate(each, axis=1, dtype=float).T for each in (buffers.chances, data.rates)
        )
        values.append(penalty + losses(predicted, seen, problem.likelihood) @ data.weights.ravel())
    return Solution(
        state[0, :, : problem.shape[1]].copy(),
        bool(abs(min(values[:2]) - values[2]) <= 0.005 * values[2] + 1e-9),
        steps,
    )


def _in_blocks(problem: Problem) -> _Blocks:
    """With like menus side by side, a rule that often abstains drops out of whole blocks."""
    active = np.ascontiguousarray(problem.verdicts.T) >= 0
    # In the order of a Gray code, the most divided rule first, neighbouring kinds of menu differ in one rule.
    divided = active[np.argsort(np.abs(active.mean(axis=1) - 0.5), kind="stable")]
    menus = np.lexsort(np.logical_xor.accumulate(divided)[::-1])
    padding = -len(menus) % BLOCK  # The padding repeats the last menu, with no weight.
    menus = np.pad(menus, (0, padding), mode="edge").reshape(-1, BLOCK)
    speaks = active.take(menus, axis=1).any(axis=2).T
    order = np.argsort(~speaks, axis=1, kind="stable")

    def by_menu(values: Array, spare: int = 0) -> Array:
        parts = np.moveaxis(values, 0, -1).astype(f32, order="C").take(menus, axis=-1)
        blocks = aligned((len(menus), *values.shape[1:-1], values.shape[-1] + spare, BLOCK))
        blocks[..., : values.shape[-1], :] = np.moveaxis(parts, -2, 0)
        return blocks

    def by_rule(values: Array) -> Array:
        blocks = by_menu(np.where(active, values, f32(_SILENT)).T)
        blocks[:] = blocks[np.arange(len(order))[:, None], order]
        return blocks

    _, views, terms = problem.design.shape
    verdicts = by_rule(problem.verdicts.T.astype(f32, order="C") * f32(_MARK))
    weights = by_menu((problem.weights / problem.weights.sum() * active.any(axis=0))[:, None])[:, 0]
    weights[-1, BLOCK - padding :] = 0
    return _Blocks(
        design=by_menu(problem.design, -terms % _SUMS if terms else _SUMS),
        terms=terms,
        base=verdicts if problem.offsets is None else by_rule(problem.offsets.T * BITS),
        verdicts=verdicts,
        rates=by_menu(problem.rates),
        weights=weights,
        owners=np.ascontiguousarray(problem.owners[order], np.int64),
        speaking=speaks.sum(axis=1, dtype=np.int64),
        anchor=int(np.bincount(problem.owners, active.sum(axis=1)).argmax()) if views == 1 else -1,
        likelihood=bool(problem.likelihood),
    )


@inlined
def _scores(data: _Blocks, buffers: _Buffers, b: int) -> None:
    x, mass, theta = data.design, buffers.mass, buffers.theta
    for r in range(data.speaking[b]):
        row = data.owners[b, r]
        for view in range(x.shape[1]):
            target = len(mass) - 1 if view else r
            for i in range(0, BLOCK, _SUMS * WIDTH):
                scores = load(data.base, (b, r, i), _SUMS) + theta[row, 0]
                for j in range(0 if row == data.anchor else data.terms):
                    scores += theta[row, j + 1] * load(x, (b, view, j, i), _SUMS)
                store(mass, (target, i), scores)
            for i in range(0, BLOCK if view else 0, WIDTH):
                own = load(data.verdicts, (b, r, i)) == view * _MARK
                store(mass, (r, i), where(own, load(mass, (target, i)), load(mass, (r, i))))


@inlined
def _weights(data: _Blocks, buffers: _Buffers, b: int) -> None:
    """Turn the scores into weights."""
    mass, option_mass, rules = buffers.mass, buffers.option_mass, data.speaking[b]
    for i in range(0, BLOCK, _SUMS * WIDTH):
        tops = load(mass, (0, i), _SUMS)
        for r in range(1, rules):
            scores = load(mass, (r, i), _SUMS)
            tops = where(tops > scores, tops, scores)
        store(option_mass, (0, i), tops)
    for r in range(rules):
        for i in range(0, BLOCK, 3 * WIDTH):
            store(mass, (r, i), exp2(load(mass, (r, i), 3) - load(option_mass, (0, i), 3)))


@inlined
def _slopes(data: _Blocks, buffers: _Buffers, b: int, last: bool) -> None:
    """Turn the weights into the loss's derivatives by the scores."""
    mass, option_mass, verdicts = buffers.mass, buffers.option_mass, data.verdicts
    rules, options = data.speaking[b], data.rates.shape[1]
    for i in range(0, BLOCK, 2 * WIDTH):
        whole, mean = full(1e-30, 2), full(0, 2)
        for k in range(options):
            own = full(0, 2)
            for r in range(rules):
                own += where(load(verdicts, (b, r, i), 2) == k * _MARK, load(mass, (r, i), 2), 0)
            store(option_mass, (k, i), own)
            whole += own
        share = 1 / whole
        for k in range(options):
            chance, rate = load(option_mass, (k, i), 2) * share, load(data.rates, (b, k, i), 2)
            pull = where(chance > FLOOR, (0 - rate) / chance, 0) if data.likelihood else chance - rate
            if last:
                store(buffers.chances, (b, k, i), chance)
            store(option_mass, (k, i), pull)
            mean += pull * chance
        share *= load(data.weights, (b, i), 2)
        for r in range(rules):
            pull = load(option_mass, (0, i), 2)
            for k in range(1, options):
                pull = where(load(verdicts, (b, r, i), 2) == k * _MARK, load(option_mass, (k, i), 2), pull)
            store(mass, (r, i), (pull - mean) * share * load(mass, (r, i), 2))


@inlined
def _binary_slopes(data: _Blocks, buffers: _Buffers, b: int) -> None:
    """The same for the squared error of two options, where a verdict can serve as a factor."""
    mass, verdicts, rates, rules = buffers.mass, data.verdicts, data.rates, data.speaking[b]
    for i in range(0, BLOCK, 3 * WIDTH):
        whole = second = full(0, 3)
        for r in range(rules):
            weight = load(mass, (r, i), 3)
            whole += weight
            second += weight * load(verdicts, (b, r, i), 3)
        share = (1 / _MARK) / whole
        chance = second * share
        gap = 2 * chance - 1 + load(rates, (b, 0, i), 3) - load(rates, (b, 1, i), 3)
        pull = gap * share * load(data.weights, (b, i), 3)
        mean = chance * _MARK
        for r in range(rules):
            store(mass, (r, i), (load(verdicts, (b, r, i), 3) - mean) * pull * load(mass, (r, i), 3))


@inlined
def _accumulate(data: _Blocks, buffers: _Buffers, b: int) -> None:
    x, mass, sums, spare = data.design, buffers.mass, buffers.sums, len(buffers.mass) - 1
    for r in range(data.speaking[b]):
        row, source = data.owners[b, r], spare if x.shape[1] > 1 else r
        for view in range(0 if row == data.anchor else x.shape[1]):
            for i in range(0, BLOCK if source == spare else 0, WIDTH):
                own = load(data.verdicts, (b, r, i)) == view * _MARK
                store(mass, (spare, i), where(own, load(mass, (r, i)), 0))
            intercept = load(sums, (row, 0, 0))
            for j in range(0, x.shape[2], _SUMS):
                plain, by_term = full(0), load(sums, (row, j + 1, 0), _SUMS)
                for i in range(0, BLOCK, WIDTH):
                    slope = load(mass, (source, i))
                    plain += slope
                    by_term += slope * load(x, (b, view, j, i), _SUMS, BLOCK)
                store(sums, (row, j + 1, 0), by_term)
                store(sums, (row, 0, 0), intercept + plain)


@inlined
def _collect(sums: Any, anchor: int, gradient: Any) -> None:
    for row in range(len(sums)):
        for j in range(sums.shape[1]):
            part = total(load(sums, (row, j, 0)))
            store(sums, (row, j, 0), full(0))
            gradient[row, j] += part
            if anchor >= 0:
                gradient[anchor, j] -= part


@exact
def _steps(
    data: _Blocks, buffers: _Buffers, state: Any, ridge: float, rate: float, begin: int, end: int
) -> float:
    """Returns the ridge's penalty before the last step, and leaves that step's chances in the buffers."""
    coefficients, gradient, first, second = state[0], state[1], state[2], state[3]
    (rows, terms), blocks, penalty = gradient.shape, len(data.speaking), 0.0
    for step in range(begin + 1, end + 1):
        penalty = norm = 0.0
        for row in range(rows):
            for j in range(terms):
                own = coefficients[row, j]
                buffers.theta[row, j] = BITS * (
                    own - coefficients[data.anchor, j] if data.anchor >= 0 else own
                )
                gradient[row, j] = 2 * ridge * own
                penalty += ridge * own * own
        for b in range(blocks):
            _scores(data, buffers, b)
            _weights(data, buffers, b)
            if step == end or data.likelihood or data.rates.shape[1] > 2:
                _slopes(data, buffers, b, step == end)
            else:
                _binary_slopes(data, buffers, b)
            _accumulate(data, buffers, b)
            if (blocks - 1 - b) % _BLOCKS_A_SUM == 0:
                _collect(buffers.sums, data.anchor, gradient)
        for row in range(rows):
            for j in range(terms):
                norm += gradient[row, j] * gradient[row, j]
        scale = min(1.0, CLIP / (math.sqrt(norm) + 1e-6))
        size, unbias = rate / (1 - 0.9 ** float(step)), 1 / (1 - 0.999 ** float(step))
        for row in range(rows):
            for j in range(terms):
                slope = scale * gradient[row, j]
                first[row, j] += 0.1 * (slope - first[row, j])
                second[row, j] += 0.001 * (slope * slope - second[row, j])
                coefficients[row, j] -= size * first[row, j] / (math.sqrt(second[row, j] * unbias) + 1e-8)
    return penalty
