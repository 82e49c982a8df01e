"""Sampling how each subject departs from a population's gate, and how those departures are distributed.

A subject's score of a rule is its `level`, plus their own offset, plus their sensitivity times the `swing`
by which the menu moves it. Offsets and log sensitivity come from one multivariate normal.
"""

import dataclasses

import numpy as np
from scipy.stats import invwishart

from rrm._arrays import Array
from rrm._fitting import people_kernel as kernel
from rrm._fitting.posterior_kernel import BLOCK, LEAST
from rrm._fitting.priors import Priors
from rrm._fitting.simd import aligned, blocked, f32

_LEAPFROGS = 5
_ACCEPTANCE = 0.8
_BETWEEN_METRICS = 25  # sweeps
_BLOCKS_AT_ONCE = 256
_PRIOR_SUBJECTS = 20  # the prior of the covariance counts for so many
_MEAN_SUBJECTS = 4.0  # and that of the mean, which is the population's gate, for so many
_ALIKE, _GUESSES = 0.5, 0.7  # prior correlations: of rules that always agree, and of the attention rules


@dataclasses.dataclass(frozen=True, eq=False)
class Panel:
    """Single choices, and what the population's gate says of their menus.

    `traits` is subjects × traits, on which the mean of the offsets depends; it may have no columns.
    """

    subject: Array
    menu: Array
    choice: Array
    levels: Array  # a number a rule
    swings: Array  # menus × rules
    verdicts: Array  # menus × rules
    guesses: Array  # whether each rule is an attention rule
    options: int
    traits: Array


@dataclasses.dataclass(frozen=True, eq=False)
class PeopleDraws:
    """The last axes have an entry for each rule, and one more for the log sensitivity."""

    offsets: Array  # draws × subjects × …
    covariance: Array  # its posterior mean
    effects: Array  # draws × (1 + traits) × …, the mean first


def sample_people(panel: Panel, priors: Priors, draws: int, sweeps: int, seed: int) -> PeopleDraws:
    """Gibbs sweeps: a Hamiltonian move for each subject, then the population's mean and covariance.

    As many sweeps again come first, as a warm-up.
    """
    chain, kept = _Chain(panel, priors, np.random.default_rng(seed)), []
    keep = set(np.linspace(0, sweeps - 1, draws, dtype=int).tolist())
    with np.errstate(all="ignore"):
        for sweep in range(-sweeps, sweeps):
            chain.sweep(tune=sweep < 0, new_metric=sweep < 0 and sweep % _BETWEEN_METRICS == 0)
            if sweep in keep:
                kept.append((chain.points.copy(), chain.covariance, chain.effects))
    offsets, covariances, effects = map(np.array, zip(*kept, strict=True))
    return PeopleDraws(offsets, covariances.mean(axis=0), effects)


def prior_covariance(panel: Panel, priors: Priors) -> Array:
    """Rules that mostly agree start out correlated, and so do the attention rules: each is a way to guess."""
    sides = np.concatenate([(panel.verdicts == k) * 1.0 for k in range(panel.options)])
    sides /= np.maximum(np.linalg.norm(sides, axis=0), 1e-12)
    content = ~panel.guesses
    shared = _ALIKE * (sides.T @ sides) ** 8 * np.outer(content, content) + _GUESSES * np.outer(
        panel.guesses, panel.guesses
    )
    covariance = np.pad(priors.offset**2 * (shared + np.diag(1 - np.diag(shared))), (0, 1))
    covariance[-1, -1] = priors.sensitivity**2
    return covariance


class _Chain:
    def __init__(self, panel: Panel, priors: Priors, random: np.random.Generator) -> None:
        subjects, rules = len(panel.traits), len(panel.levels)
        self._random, self._data = random, _by_subject(panel)
        scratch = (aligned((rows, BLOCK)) for rows in (rules, panel.options, panel.options))
        self._room = np.ones((1, BLOCK), f32), *scratch, np.zeros((rules, 2), f32), np.zeros((rules, 2))
        self._design = np.column_stack([np.ones(subjects), panel.traits])
        self._prior = self.covariance = prior_covariance(panel, priors)
        self.points, self.effects = (
            np.zeros((subjects, rules + 1)),
            np.zeros((self._design.shape[1], rules + 1)),
        )
        self._typical, self._sizes = self.points.copy(), np.full(subjects, 0.3)
        self._set_metric()

    def sweep(self, tune: bool, new_metric: bool) -> None:
        random = self._random
        if new_metric:
            self._set_metric()
        prior = self._design @ self.effects, np.linalg.inv(self.covariance)
        metric = *self._roots, self._sizes * random.uniform(0.6, 1.3, len(self.points))
        draws = random.normal(size=self.points.shape), random.random(len(self.points))
        chances, spare = np.zeros(len(self.points)), np.zeros((4, self.points.shape[1]))
        kernel.move(self.points, self._data, self._room, prior, metric, draws, _LEAPFROGS, (chances, spare))
        if tune:
            self._sizes *= np.exp(0.2 * (chances - _ACCEPTANCE))
            self._typical += 0.1 * (self.points - self._typical)
        self._draw_population()

    def _draw_population(self) -> None:
        """From the conjugate normal-inverse-Wishart."""
        design, (subjects, size) = self._design, self.points.shape
        spread = np.linalg.inv(design.T @ design + np.diag([_MEAN_SUBJECTS] + [1.0] * (design.shape[1] - 1)))
        mean = spread @ design.T @ self.points
        scale = _PRIOR_SUBJECTS * self._prior + self.points.T @ (self.points - design @ mean)
        freedom = size + 1 + _PRIOR_SUBJECTS + subjects
        self.covariance = invwishart.rvs(freedom, (scale + scale.T) / 2, random_state=self._random)
        noise = self._random.normal(size=mean.shape)
        self.effects = mean + np.linalg.cholesky(spread) @ noise @ np.linalg.cholesky(self.covariance).T

    def _set_metric(self) -> None:
        curvature = _information(self._typical, *self._data) + np.linalg.inv(self.covariance)
        transposed = np.linalg.inv(np.linalg.cholesky(curvature))
        self._roots = np.ascontiguousarray(transposed.swapaxes(1, 2)), transposed


def _by_subject(panel: Panel) -> tuple[Array, Array, Array, Array, Array]:
    """Where each subject's blocks start, and the blocks' swings, levels, verdicts and tallies."""
    subjects, menus = len(panel.traits), len(panel.swings)
    keys, cell = np.unique(panel.subject.astype(np.int64) * menus + panel.menu, return_inverse=True)
    who, menu = np.divmod(keys, menus)
    starts = np.r_[0, np.cumsum(-(-np.bincount(who, minlength=subjects) // BLOCK))]
    slot = starts[who] * BLOCK + np.arange(len(keys)) - np.searchsorted(who, who)
    shown = np.zeros(starts[-1] * BLOCK, np.int64)  # padding shows the first menu, to nobody
    shown[slot] = menu
    tally = np.bincount(slot[cell] * panel.options + panel.choice, minlength=len(shown) * panel.options)
    levels = np.where(panel.verdicts >= 0, panel.levels, -1e30)
    by_menu = (blocked(each.astype(f32)[shown], BLOCK) for each in (panel.swings, levels, panel.verdicts))
    return starts, next(by_menu), next(by_menu), next(by_menu), blocked(tally.reshape(len(shown), -1), BLOCK)


def _information(
    points: Array, starts: Array, swings: Array, levels: Array, verdicts: Array, tally: Array
) -> Array:
    """Fisher's, for each subject."""
    found = np.zeros((*points.shape, points.shape[1]))
    owners = np.repeat(np.arange(len(points)), np.diff(starts))
    for start in range(0, len(owners), _BLOCKS_AT_ONCE):
        part = slice(start, start + _BLOCKS_AT_ONCE)
        own = points[owners[part]].astype(f32)[:, :, None]
        swing = swings[part] * np.exp(own[:, -1:])
        scores = levels[part] + swing + own[:, :-1]
        shares = np.exp(scores - scores.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        for option in range(tally.shape[1]):
            side = verdicts[part] == option
            chance = (shares * side).sum(axis=1, keepdims=True)
            slope = (
                shares * (side - chance) * np.sqrt(tally[part].sum(axis=1, keepdims=True) / (chance + LEAST))
            )
            slope = np.concatenate([slope, (slope * swing).sum(axis=1, keepdims=True)], axis=1).astype(float)
            np.add.at(found, owners[part], slope @ slope.swapaxes(1, 2))
    return found
