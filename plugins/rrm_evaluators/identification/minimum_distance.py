"""The paper's two-step estimator: weights cell by cell, then the gate by minimum distance."""

import dataclasses
from typing import NamedTuple

import numpy as np

import rrm
from rrm_evaluators.shared.cells import RANK_TOLERANCE, Contrasts, rank

FUNCTIONALS = ("weight", "latent_mass", "active_mass")


@dataclasses.dataclass(frozen=True)
class Sample:
    """The last rule is the baseline. `trials` is each menu's number of independent choices."""

    verdicts: rrm.Array
    contrasts: Contrasts
    chances: rrm.Array
    trials: rrm.Array
    design: rrm.Array  # Its shape is menus × terms, with the constant among them.


@dataclasses.dataclass(frozen=True)
class FirstStage:
    """Cells × rules, the baseline left out. A rule is `usable` where the cell identifies its weight."""

    logs: rrm.Array
    covariance: rrm.Array
    usable: rrm.Array
    at_floor: rrm.Array
    centroids: rrm.Array


@dataclasses.dataclass(frozen=True)
class Gate:
    """Rules × terms, the baseline left out. It is `identified` for a rule whose cells span the terms."""

    coefficients: rrm.Array
    covariance: rrm.Array
    identified: rrm.Array


def first_stage(sample: Sample, cells: list[rrm.Array], non_negative: bool, floor: float) -> FirstStage:
    """Solve H ω = 0 by least squares in each cell, with its delta-method covariance."""
    rows = sample.contrasts
    odds = rows.odds(sample.chances)
    restrictions = rows.restrictions(odds)
    parts = []
    for members in cells:
        free, menu = restrictions[members, :-1], rows.menu[members]
        inverse = np.linalg.pinv(free, rtol=RANK_TOLERANCE)
        raw = _solve(restrictions[members], non_negative)
        weights = np.maximum(raw, floor)
        # How each log weight moves with each log odds. Log odds of one menu share the reference's noise.
        response = (
            inverse * (odds[members] * (rows.for_reference[members] @ np.r_[weights, 1])) / weights[:, None]
        )
        own, shared = (
            1 / (sample.trials[menu] * sample.chances[menu, side[members]])
            for side in (rows.option, rows.reference)
        )
        by_menu = np.add.reduceat(response * np.sqrt(shared), np.unique(menu, return_index=True)[1], axis=1)
        covariance = (response * own) @ response.T + by_menu @ by_menu.T
        usable = (
            (np.diag(inverse @ free) > 1 - 1e-6) & (np.diag(covariance) > 0) & restrictions[members, -1].any()
        )
        parts.append((np.log(weights), covariance, usable, raw <= floor, sample.design[menu].mean(axis=0)))
    return FirstStage(*map(np.array, zip(*parts, strict=True)))


def cell_logs(sample: Sample, cells: list[rrm.Array], non_negative: bool, floor: float) -> rrm.Array:
    """Cells × rules: the first stage's log weights alone, which is all that a simulation needs."""
    restrictions = sample.contrasts.restrictions(sample.contrasts.odds(sample.chances))
    weights = [_solve(restrictions[members], non_negative) for members in cells]
    return np.asarray(np.log(np.maximum(weights, floor)))


def resampled_logs(
    sample: Sample, cells: list[rrm.Array], non_negative: bool, floor: float, draws: int, seed: int
) -> rrm.Array:
    """Draws × cells × rules: the first stage with each cell's menus redrawn."""
    random, rows = np.random.default_rng(seed), sample.contrasts
    restrictions = rows.restrictions(rows.odds(sample.chances))
    weights = np.empty((draws, len(cells), restrictions.shape[1] - 1))
    for cell, members in enumerate(cells):
        menus, menu = np.unique(rows.menu[members], return_inverse=True)
        times = random.multinomial(len(menus), np.full(len(menus), 1 / len(menus)), draws)
        for draw, each in enumerate(times):
            weights[draw, cell] = _solve(restrictions[members] * np.sqrt(each[menu, None]), non_negative)
    return np.asarray(np.log(np.maximum(weights, floor)))


def with_covariance_of(stage: FirstStage, logs: rrm.Array, floor: float) -> FirstStage:
    """The stage with the covariance of some draws of its log weights.

    A draw at the floor counts as known to within a factor of e, or a cell stuck there would seem exact.
    """
    centred = logs - logs.mean(axis=0)
    censored = (logs <= np.log(floor) + 1e-12).mean(axis=0) + 1e-12
    covariance = np.einsum("dkf,dkg->kfg", centred, centred) / (len(logs) - 1)
    return dataclasses.replace(stage, covariance=covariance + censored[:, :, None] * np.eye(logs.shape[2]))


def _solve(restrictions: rrm.Array, non_negative: bool) -> rrm.Array:
    from scipy.optimize import nnls

    free, target = restrictions[:, :-1], -restrictions[:, -1]
    return np.asarray(
        nnls(free, target, maxiter=1000)[0]
        if non_negative
        else np.linalg.lstsq(free, target, RANK_TOLERANCE)[0]
    )


def second_stage(stage: FirstStage, weighted: bool = True) -> Gate:
    """Least squares for each rule, with the sandwich covariance across all of them.

    `weighted` makes it feasible GLS. Otherwise every usable cell counts alike.
    """
    maps = _projections(stage, _roots(stage) if weighted else stage.usable.T.astype(float))
    coefficients = np.einsum("fpk,kf->fp", maps, stage.logs)
    covariance = np.einsum("fpk,kfg,gqk->fpgq", maps, stage.covariance, maps, optimize=True)
    return Gate(coefficients, covariance, _ranks(stage) == stage.centroids.shape[1])


def j_statistics(stage: FirstStage, logs: rrm.Array) -> rrm.Array:
    """For each rule, the squared GLS residuals of log weights given as … × cells × rules."""
    roots = _roots(stage)
    coefficients = np.einsum("fpk,...kf->...fp", _projections(stage, roots), logs)
    residuals = (np.swapaxes(logs, -1, -2) - coefficients @ stage.centroids.T) * roots
    return np.asarray((residuals**2).sum(axis=-1))


def degrees_of_freedom(stage: FirstStage) -> rrm.Array:
    return np.asarray(stage.usable.sum(axis=0) - _ranks(stage))


def _roots(stage: FirstStage) -> rrm.Array:
    """Rules × cells: one over the standard deviation, or 0 where the cell is of no use for the rule."""
    variances = np.einsum("kff->kf", stage.covariance)
    return np.asarray((stage.usable / np.sqrt(np.where(stage.usable, variances, 1.0))).T)


def _projections(stage: FirstStage, roots: rrm.Array) -> rrm.Array:
    return np.array([np.linalg.pinv(stage.centroids * root[:, None], rtol=1e-12) * root for root in roots])


def _ranks(stage: FirstStage) -> rrm.Array:
    return np.array([rank(stage.centroids[usable]) for usable in stage.usable.T])


def functionals(sample: Sample, gate: Gate) -> dict[str, rrm.Array]:
    """For each rule its mean responsibility (w), latent mass (q̄) and active mass (ā)."""
    return {
        name: (each.shares * each.counted).mean(axis=0) for name, each in _ingredients(sample, gate).items()
    }


def functional_errors(sample: Sample, gate: Gate) -> dict[str, rrm.Array]:
    """Their standard errors by the delta method."""
    errors, rules = {}, sample.verdicts.shape[1]
    covariance = gate.covariance.reshape(gate.coefficients.size, -1)
    for name, each in _ingredients(sample, gate).items():
        shares, counted = each.shares, each.counted
        slopes = [
            (((np.eye(rules)[rule] - shares) * (shares * counted)[:, rule, None]).T @ sample.design)[
                :-1
            ].ravel()
            for rule in range(rules)
        ]
        gradient = np.array(slopes) / len(shares)
        errors[name] = np.sqrt(np.maximum(((gradient @ covariance) * gradient).sum(axis=1), 0))
    return errors


class _Ingredients(NamedTuple):
    """Menus × rules: a functional is the mean over the menus of the `shares` that are `counted`."""

    shares: rrm.Array
    counted: rrm.Array


def _ingredients(sample: Sample, gate: Gate) -> dict[str, _Ingredients]:
    from scipy.special import softmax

    scores, active = np.pad(sample.design @ gate.coefficients.T, ((0, 0), (0, 1))), sample.verdicts >= 0
    latent, effective = softmax(scores, axis=1), softmax(np.where(active, scores, -1e300), axis=1)
    responsibility = _Ingredients(effective, counted=active)
    latent_mass = _Ingredients(latent, counted=np.ones_like(active))
    active_mass = _Ingredients(latent, counted=active)
    return dict(zip(FUNCTIONALS, [responsibility, latent_mass, active_mass], strict=True))
