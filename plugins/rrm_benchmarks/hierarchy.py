"""Sampling people whose parameters come from one multivariate normal, and that normal's mean and covariance.

The mean has a normal prior. The covariance has Huang and Wand's (2013), under which each SD is half-t.
"""

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy.stats import invwishart

import rrm

# Of people × parameters: each one's log-likelihood, its gradient and, if asked for, Fisher's information.
Likelihood = Callable[[rrm.Array, bool], tuple[rrm.Array, rrm.Array, rrm.Array]]
_Density = Callable[[rrm.Array], tuple[rrm.Array, rrm.Array]]

_FREEDOM = 4  # of the half-t; at 2 the correlations would be uniform
_OWN_LEAPFROGS, _SHARED_LEAPFROGS = 5, 2
_CHAINS = 2  # where parameters can stand in for each other, one chain lingers on one account
_ACCEPTANCE = 0.8
_BETWEEN_METRICS = 10  # sweeps


@dataclasses.dataclass(frozen=True, eq=False)
class Prior:
    """For each parameter: the mean and SD of the population's mean, and the scale of the population's SD."""

    typical: rrm.Array
    doubt: rrm.Array
    spread: rrm.Array


@dataclasses.dataclass(frozen=True, eq=False)
class Draws:
    """An entry a sweep, chain after chain."""

    points: rrm.Array
    mean: rrm.Array
    covariance: rrm.Array


def sample(likelihood: Likelihood, start: rrm.Array, prior: Prior, sweeps: int, seed: int) -> Draws:
    """So many sweeps in all. Each chain warms up from `start`, people × parameters, for half its own."""
    kept, each = [], -(-sweeps // _CHAINS)
    with np.errstate(all="ignore"):
        for random in np.random.default_rng(seed).spawn(_CHAINS):
            chain = _Chain(likelihood, start, prior, random)
            for sweep in range(each // 2):
                if sweep < _BETWEEN_METRICS or sweep % _BETWEEN_METRICS == 0:
                    chain.set_metrics()
                chain.sweep(tuning=0.3 if sweep < each // 4 else 0.1)
            for _ in range(each):
                chain.sweep(tuning=0)
                kept.append((chain.points.astype(np.float32), chain.mean, chain.covariance))
    return Draws(*map(np.array, zip(*kept, strict=True)))


class _Hamiltonian:
    """Moves of independent rows, each with its own metric and step size."""

    def __init__(self, rows: int, leapfrogs: int, random: np.random.Generator) -> None:
        self._sizes, self._leapfrogs, self._random = np.full((rows, 1), 0.3), leapfrogs, random

    def set_metric(self, curvature: rrm.Array) -> None:
        self._roots = np.linalg.inv(np.linalg.cholesky(curvature))

    def propose(
        self, start: rrm.Array, there: tuple[rrm.Array, rrm.Array], density: _Density, tuning: float
    ) -> tuple[rrm.Array, rrm.Array]:
        """The rows' proposals, and which are accepted. `there` is the density at the start."""
        (height, slope), point = there, start
        sizes = self._sizes * self._random.uniform(0.5, 1.3, self._sizes.shape)
        momentum = self._random.normal(size=start.shape)
        before = height - (momentum**2).sum(axis=1) / 2
        force = np.einsum("nij,nj->ni", self._roots, slope)
        for _ in range(self._leapfrogs):
            momentum += sizes / 2 * force
            point = point + sizes * np.einsum("nji,nj->ni", self._roots, momentum)
            height, slope = density(point)
            force = np.einsum("nij,nj->ni", self._roots, slope)
            momentum += sizes / 2 * force
        chance = np.nan_to_num(np.exp(np.minimum(height - (momentum**2).sum(axis=1) / 2 - before, 0)))
        self._sizes *= np.exp(tuning * (chance - _ACCEPTANCE))[:, None]
        return point, self._random.random(len(start)) < chance


class _Chain:
    def __init__(
        self, likelihood: Likelihood, start: rrm.Array, prior: Prior, random: np.random.Generator
    ) -> None:
        self._likelihood, self._prior, self._random = likelihood, prior, random
        self.points, self.mean, self.covariance = start, start.mean(axis=0), np.diag(prior.spread**2)
        self._scales = _FREEDOM * prior.spread**2  # the diagonal of the inverse Wishart's
        self._own = _Hamiltonian(len(start), _OWN_LEAPFROGS, random)
        self._shared = _Hamiltonian(1, _SHARED_LEAPFROGS, random)
        self._fit, self._slope, self._information = likelihood(start, True)

    def sweep(self, tuning: float) -> None:
        self._move_each(tuning)
        self._draw_population()
        self._move_all(tuning)

    def set_metrics(self) -> None:
        self._information = (self._information + self._likelihood(self.points, True)[2]) / 2
        self._own.set_metric(self._information + np.linalg.inv(self.covariance))
        reach = np.hstack([np.ones(self.points.shape), self.points - self.mean])
        shared = np.einsum("ni,nij,nj->ij", reach, np.tile(self._information, (1, 2, 2)), reach)
        self._shared.set_metric(
            (shared + np.diag(np.r_[self._prior.doubt**-2, np.full(len(self.mean), 2)]))[None]
        )

    def _evaluate(self, points: rrm.Array) -> tuple[rrm.Array, rrm.Array]:
        self._latest = self._likelihood(points, False)[:2]
        return self._latest

    def _take(self, points: rrm.Array, accepted: rrm.Array) -> None:
        self.points = np.where(accepted[:, None], points, self.points)
        self._fit = np.where(accepted, self._latest[0], self._fit)
        self._slope = np.where(accepted[:, None], self._latest[1], self._slope)

    def _move_each(self, tuning: float) -> None:
        precision = np.linalg.inv(self.covariance)

        def density(points: rrm.Array, fit: rrm.Array, slope: rrm.Array) -> tuple[rrm.Array, rrm.Array]:
            pull = (points - self.mean) @ precision
            return fit - (pull * (points - self.mean)).sum(axis=1) / 2, slope - pull

        there = density(self.points, self._fit, self._slope)
        self._take(
            *self._own.propose(self.points, there, lambda at: density(at, *self._evaluate(at)), tuning)
        )

    def _draw_population(self) -> None:
        (people, size), prior, random = self.points.shape, self._prior, self._random
        apart = self.points - self.mean
        scale = np.diag(self._scales) + apart.T @ apart
        self.covariance = invwishart.rvs(_FREEDOM + size - 1 + people, scale, random_state=random)
        precision = np.linalg.inv(self.covariance)
        rate = (np.diag(precision) + 1 / (_FREEDOM * prior.spread**2)) / 2
        self._scales = random.gamma((_FREEDOM + size) / 2, 1 / rate)
        doubt = np.linalg.inv(people * precision + np.diag(prior.doubt**-2))
        centre = doubt @ (precision @ self.points.sum(axis=0) + prior.typical / prior.doubt**2)
        self.mean = centre + np.linalg.cholesky(doubt) @ random.normal(size=size)

    def _move_all(self, tuning: float) -> None:
        """Shift and stretch the population with everyone in it.

        Where choices say little of a parameter, people and their population otherwise hold each other still.
        """
        apart, prior = self.points - self.mean, self._prior

        def moved(change: rrm.Array) -> rrm.Array:
            shift, stretch = change.reshape(2, -1)
            return np.asarray(self.mean + shift + np.exp(stretch) * apart)

        def density(change: rrm.Array, fit: rrm.Array, slope: rrm.Array) -> tuple[rrm.Array, rrm.Array]:
            shift, stretch = change.reshape(2, -1)
            off = (self.mean + shift - prior.typical) / prior.doubt
            wide = self._scales * np.exp(2 * stretch) / (_FREEDOM * prior.spread**2)
            height = fit.sum() + (stretch - wide / 2 - off**2 / 2).sum()
            by_stretch = (slope * apart).sum(axis=0) * np.exp(stretch) + 1 - wide
            return height[None], np.r_[slope.sum(axis=0) - off / prior.doubt, by_stretch][None]

        still = np.zeros((1, 2 * len(self.mean)))
        there = density(still, self._fit, self._slope)
        change, accepted = self._shared.propose(
            still, there, lambda at: density(at, *self._evaluate(moved(at))), tuning
        )
        if accepted[0]:
            self._take(moved(change), accepted)
            shift, stretch = change.reshape(2, -1)
            self.mean, self._scales = self.mean + shift, self._scales * np.exp(2 * stretch)
            self.covariance = self.covariance * np.exp(stretch + stretch[:, None])
