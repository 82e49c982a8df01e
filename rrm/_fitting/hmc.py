"""Hamiltonian Monte Carlo, with the chains side by side in one array. It knows no model.

The chains share a mass matrix and a step size, which the warm-up tunes. Each move's length and step are
drawn at random. The tests hold it against exact posteriors and against Mici's NUTS.
"""

import abc
from collections.abc import Iterator

import numpy as np

from rrm._arrays import Array
from rrm._fitting.metric import Layout, Metric, add_product

_ACCEPTANCE = 0.82
# A divergence counts as this many rejections, so that steps shrink where the density has walls.
_COST_OF_DIVERGING = 4
_GRADIENTS_A_MOVE = 6
_DIVERGENT = 1000.0  # As in Stan, a larger error in the energy is a divergence.
# A chain is stuck if it trails the best by _FAR_BELOW SDs of the log density plus _ALWAYS_NEAR nats.
_FAR_BELOW, _ALWAYS_NEAR = 2.0, 10.0
# These parts of the warm-up each end with a new metric, and the rest tunes the step size alone.
_WINDOWS = (0.03, 0.03, 0.04, 0.06, 0.09, 0.2, 0.4)


class Density(abc.ABC):
    """A posterior to sample. Points are rows of an array, and each number's prior is about standard normal.

    Attributes
    ----------
    layout : Layout
        Which numbers of a point may be correlated.
    steps : int
        The mean number of leapfrog steps in a move.
    jumps : int
        How many times `jump` is tried after each move.

    Examples
    --------
    >>> from rrm.sampling import Density, Layout
    >>> class Normal(Density):
    ...     layout = Layout(shared=2)
    ...
    ...     def log_density(self, points):
    ...         return -(points**2).sum(axis=1) / 2
    ...
    ...     def gradient(self, points):
    ...         return -points
    >>> Normal().log_density(np.ones((1, 2)))
    array([-1.])
    """

    layout: Layout
    steps: int = 64
    jumps: int = 0

    @abc.abstractmethod
    def log_density(self, points: Array) -> Array:
        """The log density, up to a constant.

        Parameters
        ----------
        points : numpy.ndarray
            Chains × numbers.

        Returns
        -------
        numpy.ndarray
            A number for each point.
        """

    @abc.abstractmethod
    def gradient(self, points: Array) -> Array:
        """The gradient of the log density.

        Parameters
        ----------
        points : numpy.ndarray
            Chains × numbers.

        Returns
        -------
        numpy.ndarray
            In the shape of the points.
        """

    def start(self, chains: int, random: np.random.Generator) -> Array:
        """Scatter the points from which the chains start.

        Parameters
        ----------
        chains : int
            How many.
        random : numpy.random.Generator
            The source of all randomness.

        Returns
        -------
        numpy.ndarray
            Chains × numbers.
        """
        return 0.3 * random.normal(size=(chains, self.layout.size))

    def jump(self, points: Array, random: np.random.Generator) -> Array:
        """Propose moves to places that leapfrog steps seldom reach, such as another mode.

        Parameters
        ----------
        points : numpy.ndarray
            Chains × numbers.
        random : numpy.random.Generator
            The source of all randomness.

        Returns
        -------
        numpy.ndarray
            Proposals that are as likely as their reverse. The sampler accepts or rejects each.
        """
        return points

    def redraw(self, points: Array, random: np.random.Generator) -> Array:
        """Take a step of the model's own that keeps the posterior, such as a Gibbs step.

        Parameters
        ----------
        points : numpy.ndarray
            Chains × numbers.
        random : numpy.random.Generator
            The source of all randomness.

        Returns
        -------
        numpy.ndarray
            A new array of points, or by default the same array.
        """
        return points


class Chains:
    """`points` are where the chains stand.

    Args:
        density: What they sample.
        chains: How many there are.
        steps: The mean number of leapfrog steps in a move.
        random: The source of all their randomness.
    """

    def __init__(self, density: Density, chains: int, steps: int, random: np.random.Generator) -> None:
        self._density, self._steps, self._random = density, steps, random
        self.points = density.start(chains, random)
        self._values = density.log_density(self.points)
        self._metric = Metric.from_gradients(density.layout, density.gradient(density.start(8, random)))
        self._size = 0.3

    def warm_up(self, moves: int) -> Iterator[None]:
        """Tunes the mass matrix and the step size over about so many moves, and yields after each."""
        for share in _WINDOWS:
            visited: list[Array] = []
            steps = self._steps if share > 0.1 else max(self._steps // 2, 4)
            log_densities = []
            for _ in self._tune(max(3, round(share * moves)), steps, visited):
                log_densities.append(self._values)
                yield
            if share > 0.1:
                self._restart_stuck_chains(np.array(log_densities[len(log_densities) // 2 :]))
            if visited:  # The first moves are dropped, since they still show where the chains came from.
                gradients = np.concatenate(visited[len(visited) // 4 :])
                self._metric = Metric.from_gradients(self._density.layout, gradients)
        yield from self._tune(max(6, round((1 - sum(_WINDOWS)) * moves)), self._steps, None)

    def move(self) -> Array:
        """One transition of each chain. Returns whether each diverged."""
        return self._transition(self._steps, None) > _DIVERGENT

    def shorten_steps(self, factor: float) -> None:
        """Multiply the step size by the `factor`, and take more steps so that a move goes as far."""
        self._size *= factor
        self._steps = round(self._steps / factor)

    def _restart_stuck_chains(self, log_densities: Array) -> None:
        """Move any chain that is stuck far below the best one to there, from moves × chains of log
        densities.

        The log density's own SD is about the root of half the dimensions. A mode that lies several of those
        lower holds no mass to speak of. Modes that are closer stay apart, for R-hat to find.
        """
        means = log_densities.mean(axis=0)
        stuck = means < means.max() - _FAR_BELOW * np.sqrt(self.points.shape[1] / 2) - _ALWAYS_NEAR
        self.points = np.where(stuck[:, None], self.points[means.argmax()], self.points)
        self._values = np.where(stuck, self._values[means.argmax()], self._values)

    def _tune(self, moves: int, steps: int, visited: list[Array] | None) -> Iterator[None]:
        """The step size, by stochastic approximation."""
        logs = []
        for count in range(moves):
            errors = self._transition(steps, visited)
            accepted = np.exp(-errors.clip(min=0)).mean() - _COST_OF_DIVERGING * (errors > _DIVERGENT).mean()
            self._size *= np.exp(max(accepted - _ACCEPTANCE, -1) * 2 / (count + 3) ** 0.5)
            logs.append(np.log(self._size))
            yield
        self._size = float(np.exp(np.mean(logs[moves // 2 :])))

    def _transition(self, steps: int, visited: list[Array] | None) -> Array:
        """Returns each chain's error in the energy. `visited` gets gradients from along accepted paths."""
        error = self._leapfrog(int(np.ceil(steps * self._random.uniform(0.5, 1.5))), visited)
        for _ in range(self._density.jumps):
            points = self._density.jump(self.points, self._random)
            values = self._density.log_density(points)
            self._accept(points, values, self._values - values)
        redrawn = self._density.redraw(self.points, self._random)
        if redrawn is not self.points:
            self.points, self._values = redrawn, self._density.log_density(redrawn)
        return error

    def _leapfrog(self, steps: int, visited: list[Array] | None) -> Array:
        density, inverse, points = self._density, self._metric.inverse, self.points.copy()
        # A chain that strays where the density is sharper needs a small step now and then to leave.
        sizes = self._size * self._random.uniform(0.5, 1.2, len(points))
        momentum = self._metric.root.times(self._random.normal(size=points.shape))
        before = (momentum * inverse.times(momentum)).sum(axis=1) / 2 - self._values
        momentum += sizes[:, None] / 2 * density.gradient(points)
        along = []
        for left in reversed(range(steps)):
            add_product(points, sizes, inverse, momentum)
            gradients = density.gradient(points)
            if visited is not None and left % max(1, steps // _GRADIENTS_A_MOVE) == 0:
                along.append(gradients.astype(np.float32))
            momentum += (sizes if left else sizes / 2)[:, None] * gradients
        values = density.log_density(points)
        error = (momentum * inverse.times(momentum)).sum(axis=1) / 2 - values - before
        error = np.where(np.isfinite(error), error, np.inf)
        taken = self._accept(points, values, error)
        if visited is not None and taken.any():
            visited.append(np.concatenate([each[taken] for each in along]))
        return error

    def _accept(self, points: Array, values: Array, loss: Array) -> Array:
        taken = np.log(self._random.random(len(points))) < -loss
        self.points = np.where(taken[:, None], points, self.points)
        self._values = np.where(taken, values, self._values)
        return np.asarray(taken)
