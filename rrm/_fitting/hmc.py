"""Hamiltonian Monte Carlo, with the chains side by side in one array.

The mass matrix is the target's mean curvature over the warm-up draws, widened where those spread further.
Each move's length and step are drawn at random, and a few Metropolis jumps follow it.
"""

import dataclasses
import typing

import numpy as np

from rrm._arrays import Array
from rrm._fitting import convergence

CHAINS = 4
GOOD_RHAT, GOOD_SIZE = 1.02, 400
_ACCEPTANCE = 0.9
_MOST_STEPS = 96
_JUMPS = 4
_MOST_ROUNDS = 8
_DIVERGENT = 1000.0  # an error in the energy, as Stan counts it


class Target(typing.Protocol):
    """Points are rows: chains × dimensions."""

    @property
    def dimensions(self) -> int: ...

    def log_density(self, points: Array) -> Array: ...

    def gradient(self, points: Array) -> Array: ...

    def curvature(self, point: Array) -> Array:
        """A positive definite stand-in for minus the Hessian."""

    def jump(self, points: Array, random: np.random.Generator) -> Array:
        """A proposal that is as likely as its reverse, to places that are hard to glide to."""


@dataclasses.dataclass(frozen=True, eq=False)
class Sample:
    """`draws` is draws × chains × dimensions. R-hat and the effective size are the worst dimension's."""

    draws: Array
    moves: int
    divergences: int
    rhat: float
    effective_size: float

    @property
    def trusted(self) -> bool:
        return self.rhat <= GOOD_RHAT and self.effective_size >= GOOD_SIZE


def sample(target: Target, draws: int, seed: int) -> Sample:
    """If so many draws should be enough to trust and are not, the chains go on, and are thinned."""
    length = -(-draws // CHAINS)
    with np.errstate(all="ignore"):
        chains = _Chains(target, np.random.default_rng(seed))
        chains.warm_up(min(max(2 * length, 60), 400))
        moves: list[tuple[Array, Array]] = []
        for rounds in range(1, _MOST_ROUNDS + 1):
            moves += [(chains.move()[1], chains.points) for _ in range(length)]
            diverging, points = map(np.array, zip(*moves, strict=True))
            found = Sample(
                points[::rounds],
                diverging.size,
                int(diverging.sum()),
                float(convergence.rhat(points[::rounds]).max()),
                float(convergence.effective_size(points[::rounds]).min()),
            )
            if found.trusted or draws < 2 * GOOD_SIZE:
                break
    return found


def mode(target: Target) -> Array:
    """By Newton steps on the curvature, halved until they gain."""
    point = np.zeros((1, target.dimensions))
    value = target.log_density(point)[0]
    for _ in range(60):
        step = np.linalg.solve(target.curvature(point[0]), target.gradient(point)[0])
        step /= max(1.0, np.abs(step).max())
        for _ in range(12):
            if (gain := target.log_density(point + step)[0] - value) > 0:
                point, value = point + step, value + gain
                break
            step /= 2
        if not gain > 0.01:
            break
    return np.asarray(point[0])


class _Chains:
    def __init__(self, target: Target, random: np.random.Generator) -> None:
        self._target, self._random = target, random
        self._step, self._length = 0.1, 1.5
        centre = mode(target)
        self._set_mass(centre[None])
        self.points = centre + 0.5 * random.normal(size=(CHAINS, len(centre))) @ self._root.T
        self._values = target.log_density(self.points)

    def warm_up(self, moves: int) -> None:
        seen = self.points[None]
        for share in (0.1, 0.15, 0.25, 0.3):
            latest = self._tune_step(round(share * moves))
            seen = np.concatenate([seen[len(seen) // 2 :], latest[len(latest) // 5 :]])
            self._set_mass(seen[np.linspace(0, len(seen) - 1, 4, dtype=int)].reshape(-1, seen.shape[2]))
            self._widen(seen.reshape(-1, seen.shape[2]))
        self._tune_step(round(0.2 * moves))

    def move(self) -> tuple[Array, Array]:
        """One transition. Returns each chain's chance of accepting, and whether it diverged."""
        random, root = self._random, self._root
        steps = int(np.clip(np.ceil(self._length * random.uniform(0.5, 1.5) / self._step), 1, _MOST_STEPS))
        # A chain that strays where the density is sharper needs a small step now and then to leave.
        size = self._step * random.uniform(0.6, 1.2, (CHAINS, 1))
        start = random.normal(size=self.points.shape)
        points, slopes = self.points, self._target.gradient(self.points)
        momentum = start + size / 2 * (slopes @ root)
        for left in reversed(range(steps)):
            points = points + size * (momentum @ root.T)
            slopes = self._target.gradient(points)
            momentum += (size if left else size / 2) * (slopes @ root)
        values = self._target.log_density(points)
        error = self._values - values + ((momentum**2).sum(axis=1) - (start**2).sum(axis=1)) / 2
        error = np.where(np.isfinite(error), error, np.inf)
        chance = np.exp(-error.clip(min=0))
        taken = random.random(CHAINS) < chance
        self.points = np.where(taken[:, None], points, self.points)
        self._values = np.where(taken, values, self._values)
        for _ in range(_JUMPS):
            points = self._target.jump(self.points, random)
            values = self._target.log_density(points)
            taken = np.log(random.random(CHAINS)) < values - self._values
            self.points = np.where(taken[:, None], points, self.points)
            self._values = np.where(taken, values, self._values)
        return chance, error > _DIVERGENT

    def _tune_step(self, moves: int) -> Array:
        """By stochastic approximation. Returns the points visited."""
        seen, logs = [], []
        for count in range(moves):
            self._step *= np.exp((self.move()[0].mean() - _ACCEPTANCE) * 2 / (count + 3) ** 0.5)
            seen.append(self.points)
            logs.append(np.log(self._step))
        self._step = float(np.exp(np.mean(logs[moves // 2 :])))
        return np.array(seen)

    def _set_mass(self, points: Array) -> None:
        curvature = np.mean([self._target.curvature(point) for point in points], axis=0)
        self._root = np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(curvature)).T)

    def _widen(self, points: Array) -> None:
        """Along a bent ridge the draws spread further than the curvature says. Go halfway to their spread."""
        variances, directions = np.linalg.eigh(np.cov(np.linalg.solve(self._root, points.T)))
        noise = (1 + (points.shape[1] / len(points)) ** 0.5) ** 2  # the largest variance that chance gives
        stretch = np.maximum(variances / noise, 1.0) ** 0.25
        self._root = self._root @ directions * stretch
        self._length = float(np.clip(1.5 * stretch.max() * noise**0.25, 2.0, 5.0))
