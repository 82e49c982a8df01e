"""The posterior of a linear gate with margins and likings, under a Dirichlet-multinomial likelihood."""

import dataclasses

import numpy as np
from scipy.special import gammaln

from rrm._arrays import Array
from rrm._fitting import posterior_kernel as kernel
from rrm._fitting.mixture import responsibilities
from rrm._fitting.priors import Priors
from rrm._fitting.problem import Problem
from rrm._fitting.simd import aligned, blocked, f32

_CHUNK = 4096


@dataclasses.dataclass(frozen=True, eq=False)
class Unpacked:
    """Parameters in their own units, each with a first axis for the points."""

    coefficients: Array  # … × rows × (1 + terms)
    slopes: Array  # … × rows, on the margins
    likings: Array  # … × positions
    concentration: Array


class Posterior:
    """A point holds each parameter in standard deviations of its prior.

    `margins` is menus × rules. `positions` is the position whose liking a rule's score gets, or -1.
    """

    def __init__(self, problem: Problem, margins: Array, positions: Array, priors: Priors) -> None:
        (rows, terms), options = problem.shape, problem.rates.shape[1]
        self._shape, self._options, self._owners = (rows, terms + 1), options, problem.owners
        self._ownership = np.eye(rows)[problem.owners]  # rules × rows
        self._liked = (positions[:, None] == np.arange(options)) * 1.0  # rules × positions
        by_row = [priors.intercept, *[priors.context] * (terms - 1), priors.margin]
        self._spread = np.r_[np.tile(by_row, rows), np.full(options, priors.liking), priors.misfit]
        centres = np.tile([0.0] * terms + [priors.MARGIN_MEAN], rows)
        self._centre = np.r_[centres, np.zeros(options), np.log(priors.CONCENTRATION)]

        self._terms = _on_grid(np.column_stack([np.ones(len(margins)), problem.design[:, 0]]))
        self._margins, self._verdicts, self._trials = _on_grid(margins), problem.verdicts, problem.weights
        offsets = 0.0 if problem.offsets is None else _on_grid(problem.offsets)
        self._base = np.where(problem.verdicts >= 0, offsets, -1e30)
        by_menu = (
            self._terms,
            self._margins,
            self._base,
            self._verdicts,
            problem.rates * self._trials[:, None],
        )
        scratch = aligned((len(positions), kernel.BLOCK)), aligned((options, kernel.BLOCK))
        self._data = tuple(blocked(values, kernel.BLOCK) for values in by_menu), *scratch
        self._sizes = np.column_stack(np.unique(self._trials.astype(f32), return_counts=True)).astype(float)
        self._pairs, self._pair_chances = _lookalikes(problem)

    @property
    def dimensions(self) -> int:
        return len(self._spread)

    def unpack(self, points: Array) -> Unpacked:
        table, likings, concentration = self._parts(points)
        return Unpacked(table[..., :-1], table[..., -1], likings, concentration)

    def log_density(self, points: Array) -> Array:
        tables, kappa = self._by_rule(points)
        by_size = (gammaln(kappa[:, None] + self._sizes[:, 0]) - gammaln(kappa[:, None])) @ self._sizes[:, 1]
        kernel.log_likelihoods(tables, kappa, *self._data, values := np.zeros(len(points)))
        return np.asarray(values - by_size - (points**2).sum(axis=1) / 2)

    def gradient(self, points: Array) -> Array:
        tables, kappa = self._by_rule(points)
        by_rule, by_kappa = np.zeros(tables.shape), np.zeros(len(points))
        kernel.gradients(
            tables, kappa, *self._data, self._sizes, (by_rule, by_kappa, np.empty(self._options))
        )
        by_row = (self._ownership.T @ by_rule).reshape(len(points), -1)
        parts = by_row, by_rule[..., 0] @ self._liked, by_kappa[:, None]
        return np.asarray(np.concatenate(parts, axis=1) * self._spread - points)

    def curvature(self, point: Array) -> Array:
        """The prior's, plus Fisher's information with each menu's trials discounted for its misfit."""
        (table,), (kappa,) = self._by_rule(point[None])
        trials, information = self._trials, np.zeros((len(point), len(point)))
        effective = trials * (kappa + 1) / (kappa + trials)
        for start in range(0, len(trials), _CHUNK):
            part = slice(start, start + _CHUNK)
            terms, margins, verdicts = self._terms[part], self._margins[part], self._verdicts[part]
            shares = responsibilities(
                terms @ table[:, :-1].T + margins * table[:, -1] + self._base[part], verdicts
            )
            for option in range(self._options):
                chance = (shares * (verdicts == option)).sum(axis=1, keepdims=True)
                slope = (
                    shares
                    * ((verdicts == option) - chance)
                    * np.sqrt(effective[part, None] / (chance + kernel.LEAST))
                )
                by_row, by_margin = ((each @ self._ownership)[..., None] for each in (slope, slope * margins))
                by_table = np.concatenate([by_row * terms[:, None], by_margin], axis=2)
                jacobian = np.hstack([by_table.reshape(len(terms), -1), slope @ self._liked])
                information[:-1, :-1] += jacobian.T @ jacobian
        information[-1, -1] = (self._options - 1) * (((trials - 1) / (trials + kappa)) ** 2).sum() / 2
        return np.asarray(information * np.outer(self._spread, self._spread) + np.eye(len(point)))

    def jump(self, points: Array, random: np.random.Generator) -> Array:
        """Two rules that mostly agree trade their parameters. Chains would seldom get there by gliding."""
        moved, width = points.copy(), self._shape[1]
        picks = np.searchsorted(self._pair_chances, random.random(len(points)))
        for point, (first, second) in zip(moved, self._pairs[picks] * width, strict=True):
            one, other = slice(first, first + width), slice(second, second + width)
            point[one], point[other] = point[other].copy(), point[one].copy()
        return moved

    def _parts(self, points: Array) -> tuple[Array, Array, Array]:
        values = self._centre + self._spread * points
        table = values[:, : -self._options - 1].reshape(len(points), *self._shape)
        return table, values[:, -self._options - 1 : -1], np.exp(values[:, -1])

    def _by_rule(self, points: Array) -> tuple[Array, Array]:
        table, likings, concentration = self._parts(points)
        tables = table.take(self._owners, axis=1)
        tables[..., 0] += likings @ self._liked.T
        return tables.astype(f32), concentration


def _lookalikes(problem: Problem) -> tuple[Array, Array]:
    """Pairs of rows, and cumulative chances that favour those whose rules most often say the same."""
    verdicts = problem.verdicts[:, np.unique(problem.owners, return_index=True)[1]]
    pairs = np.column_stack(np.triu_indices(verdicts.shape[1], verdicts.shape[1] > 1))
    speak = [(verdicts[:, pair] >= 0).any(axis=1).sum() for pair in pairs]
    agree = [((verdicts[:, a] == verdicts[:, b]) & (verdicts[:, a] >= 0)).sum() for a, b in pairs]
    chances = np.cumsum((np.array(agree) / np.maximum(speak, 1)) ** 12 + 1e-9)
    return pairs, chances / chances[-1]


def _on_grid(values: Array) -> Array:
    """So that rounding error, as from another unit of money, cannot send the chains elsewhere."""
    return np.asarray(np.round(values * 9973) / 9973 + 0.0)  # a prime keeps neat fractions off the boundaries
