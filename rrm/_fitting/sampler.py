"""Running the chains until what will be reported can be trusted."""

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting import convergence
from rrm._fitting.convergence import GOOD_RHAT, GOOD_SIZE
from rrm._fitting.hmc import Chains, Density
from rrm._fitting.status import Status

# From _FOUR_CHAINS draws there are four chains, and from _THOROUGH they run on until they converge.
_FOUR_CHAINS, _THOROUGH = 200, 800
_LONGEST = 16  # Chains run at most this many times as long as was asked for.
_HOPELESS_RHAT, _HOPELESS_AFTER = 1.5, 4
# Where more than this share of the moves diverge, the draws are taken again with shorter steps.
_MOST_DIVERGENT, _SHORTER, _MOST_RETRIES = 0.02, 0.6, 2
_MOST_NEEDED = 0.5  # The effective size that is demanded is at most this share of the draws.


@dataclasses.dataclass(frozen=True, eq=False)
class Sample:
    """Draws from a posterior and how well the chains agree, as `sample` returns them.

    Attributes
    ----------
    points : numpy.ndarray
        Draws × numbers, chain after chain.
    chains : int
        How many there were.
    moves : int
        Those of all chains after the warm-up, of which the draws are an even selection.
    diverging : numpy.ndarray
        For each draw, how many of its chain's moves diverged since the draw before.
    stated : dict of numpy.ndarray
        Each quantity that was checked, with a first axis for the draws.
    rhat, effective_size : dict of numpy.ndarray
        For each of those, in the shape of one draw.

    Examples
    --------
    >>> from rrm.sampling import Density, Layout, sample
    >>> class Normal(Density):
    ...     layout = Layout(shared=2)
    ...
    ...     def log_density(self, points):
    ...         return -(points**2).sum(axis=1) / 2
    ...
    ...     def gradient(self, points):
    ...         return -points
    >>> found = sample(Normal(), draws=400, seed=0, stated=lambda points: {"first": points[:, :1]})
    >>> found.chains, list(found.rhat)
    (4, ['first'])
    """

    points: Array
    chains: int
    moves: int
    diverging: Array
    stated: Arrays
    rhat: Arrays
    effective_size: Arrays

    @property
    def worst_rhat(self) -> float:
        """The largest R-hat of any stated quantity."""
        return max(float(each.max(initial=1.0)) for each in self.rhat.values())

    @property
    def least_size(self) -> float:
        """The smallest effective sample size of any stated quantity."""
        return min(float(each.min(initial=len(self.points))) for each in self.effective_size.values())

    @property
    def converged(self) -> bool:
        """Whether every R-hat is at most 1.05 and every effective size at least 100."""
        return self.worst_rhat <= GOOD_RHAT and self.least_size >= GOOD_SIZE


def sample(
    density: Density,
    draws: int,
    seed: int,
    stated: Callable[[Array], Arrays] | None = None,
    details: Callable[[Array], Arrays] | None = None,
    tolerances: Mapping[str, float] | None = None,
) -> Sample:
    """Draw from a posterior by Hamiltonian Monte Carlo.

    From 800 draws on, the chains run on until the stated quantities pass their checks, up to 16 times as
    long, and are thinned. From four times as long, twice the draws are kept. If they pass with more than 2%
    of their moves diverging, they are drawn again with shorter steps, at most twice. Fewer draws are for
    predictions: they are checked, but get no more time.

    Parameters
    ----------
    density : Density
        The posterior.
    draws : int
        How many to keep.
    seed : int
        The same seed gives the same draws.
    stated : callable, optional
        From rows of points to a dict of the quantities that will be reported. By default the points
        themselves.
    details : callable, optional
        More such quantities that are costly, such as each subject's, and so are checked only at the end.
    tolerances : mapping, optional
        For some of the quantities, the Monte Carlo error of a mean that is small enough.

    Returns
    -------
    Sample
        The draws and their checks.

    Examples
    --------
    >>> from rrm.sampling import Density, Layout, sample
    >>> class Normal(Density):
    ...     layout = Layout(shared=2)
    ...
    ...     def log_density(self, points):
    ...         return -(points**2).sum(axis=1) / 2
    ...
    ...     def gradient(self, points):
    ...         return -points
    >>> sample(Normal(), draws=400, seed=0).points.shape
    (400, 2)
    """
    count, thorough = (4 if draws >= _FOUR_CHAINS else 2), draws >= _THOROUGH
    length, status = -(-draws // count), Status()
    with np.errstate(all="ignore"):
        steps = density.steps if thorough else density.steps // 2
        chains = Chains(density, count, steps, np.random.default_rng(seed))
        warm_up = int(np.clip(0.7 * length, 60, 300))
        for done, _ in enumerate(chains.warm_up(warm_up)):
            status.say(f"warming up, {min(done / warm_up, 1):.0%}")
        trace, goal, so_far, retries = _Trace(length), length, "", _MOST_RETRIES
        while True:
            while trace.moves < goal:
                trace.add(chains)
                status.say(f"{trace.moves:,} of {goal:,} moves a chain{so_far}")
            found = _checked(trace.sample(), stated or (lambda points: {"point": points}))
            hopeless = found.worst_rhat > _HOPELESS_RHAT and goal >= _HOPELESS_AFTER * length
            last_round = not thorough or hopeless or goal >= _LONGEST * length
            if details and (last_round or _shortfall(found, draws, tolerances or {}) <= 1):
                found = _checked(found, details)
            shortfall = _shortfall(found, draws, tolerances or {})
            if last_round:
                return found
            if shortfall > 1:
                goal = min(round(goal * np.clip(shortfall, 1.2, 1.6)), _LONGEST * length)
                so_far = f" (R-hat {found.worst_rhat:.2f} and effective size {found.least_size:.0f} so far)"
            elif retries and found.diverging.sum() > _MOST_DIVERGENT * found.moves:
                chains.shorten_steps(_SHORTER)
                trace, retries, so_far = _Trace(length), retries - 1, " (again, with shorter steps)"
            else:
                return found


class _Trace:
    """Evenly spaced states of the chains, thinned as it grows so that its memory is bounded."""

    def __init__(self, length: int) -> None:
        self.diverged: list[Array] = []
        self._length, self._stride = length, 1
        self._states: list[Array] = []

    @property
    def moves(self) -> int:
        return len(self.diverged)

    def add(self, chains: Chains) -> None:
        self.diverged.append(chains.move())
        if self.moves % self._stride == 0:
            self._states.append(chains.points.astype(np.float32))
        if len(self._states) == 4 * self._length:
            self._states, self._stride = self._states[1::2], 2 * self._stride

    def sample(self) -> Sample:
        """With nothing checked yet."""
        length = self._length * (2 if self.moves >= 4 * self._length else 1)
        places = np.linspace(0, len(self._states) - 1, length).round().astype(int)
        kept = np.stack([self._states[place] for place in places], axis=1)
        starts = np.arange(length) * self.moves // length
        diverging = np.add.reduceat(np.array(self.diverged, int), starts).T.ravel()
        return Sample(
            kept.reshape(-1, kept.shape[2]), len(kept), len(kept) * self.moves, diverging, {}, {}, {}
        )


def _checked(found: Sample, stated: Callable[[Array], Arrays]) -> Sample:
    """With these quantities added."""
    quantities, rhat, sizes = stated(found.points), dict(found.rhat), dict(found.effective_size)
    for name, values in quantities.items():
        by_chain = values.reshape(found.chains, len(values) // found.chains, -1).swapaxes(0, 1)
        rhat[name], sizes[name] = (each.reshape(values.shape[1:]) for each in convergence.checks(by_chain))
    return dataclasses.replace(found, stated=found.stated | quantities, rhat=rhat, effective_size=sizes)


def _shortfall(found: Sample, draws: int, tolerances: Mapping[str, float]) -> float:
    """About how many times as long the chains should be. It is at most 1 if they pass."""
    ratios = [GOOD_SIZE / found.least_size, (found.worst_rhat - 1) / (GOOD_RHAT - 1)]
    for name in tolerances.keys() & found.stated.keys():
        needed = np.minimum(found.stated[name].var(axis=0) / tolerances[name] ** 2, _MOST_NEEDED * draws)
        ratios.append(float((needed / found.effective_size[name]).max(initial=0)))
    return max(ratios)
