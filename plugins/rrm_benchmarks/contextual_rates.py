"""The posterior of a population of people who follow prospect theory, given only their pooled choices.

A crowd of such people does not itself follow prospect theory, so one set of parameters would be unfair to it.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln

import rrm
from rrm.sampling import Density, Layout
from rrm_benchmarks import contextual_kernel as kernel
from rrm_benchmarks.contextual_cells import Cells
from rrm_benchmarks.contextual_priors import FURTHEST, Traits

_PEOPLE = 32
_SPREAD_SD = 0.8  # This is the prior SD of the logarithm of an SD between people.
# The menus' misfit has the same prior as in the rule model.
_CONCENTRATION, _CONCENTRATION_SD = np.log(50), 1.5


def standard_people(people: int, traits: int) -> rrm.Array:
    """People × traits of evenly spread standard normals, in opposite pairs."""
    from scipy.stats.qmc import MultivariateNormalQMC

    half = MultivariateNormalQMC(np.zeros(traits), seed=0).random(people // 2)
    return np.asarray(np.vstack([half, -half]) / np.sqrt((half**2).mean(axis=0)))


class RatesPosterior(Density):
    """A point holds each trait's mean, each one's SD, and the concentration of the Dirichlet-multinomial.

    Args:
        inputs: The encoded menus.
        tally: Menus × options of counts.
        traits: Their priors.
    """

    steps = 16

    def __init__(self, inputs: rrm.Arrays, tally: rrm.Array, traits: Traits) -> None:
        self.traits, self._tally = traits, tally
        self._cells = Cells(inputs, *np.divmod(np.arange(_PEOPLE * len(tally)), len(tally)), _PEOPLE)
        self._normal = standard_people(_PEOPLE, len(traits.typical))
        self.layout = Layout(2 * len(traits.typical) + 1)

    def medians(self, points: rrm.Array) -> rrm.Array:
        """… × the kernel's parameters."""
        return self.traits.parameters(
            self.traits.typical + self.traits.doubt * points[..., : len(self.traits.doubt)]
        )

    def people(self, point: rrm.Array) -> rrm.Array:
        return np.asarray(self.medians(point) + self._deviations(point) @ self.traits.basis)

    def log_density(self, points: rrm.Array) -> rrm.Array:
        usable = np.abs(points).max(axis=1) <= FURTHEST
        return np.where(usable, [self._evaluate(point)[0] for point in points], -np.inf)

    def gradient(self, points: rrm.Array) -> rrm.Array:
        return np.array([self._evaluate(point)[1] for point in points])

    def mode(self, starts: int) -> rrm.Array:
        """The best of so many climbs. The first two start from the range-scaled and from the plain logit."""

        def descent(point: rrm.Array) -> tuple[float, rrm.Array]:
            value, gradient = self._evaluate(point)
            return -value, -gradient

        points = 0.5 * np.random.default_rng(0).normal(size=(starts, self.layout.size))
        points[:2] = 0
        points[:2, kernel.SCALING] = [0.7, -0.7][:starts]
        settings = {
            "method": "L-BFGS-B",
            "bounds": [(-FURTHEST, FURTHEST)] * self.layout.size,
            "options": {"ftol": 1e-7, "maxiter": 150},
        }
        climbs = [minimize(descent, point, jac=True, **settings) for point in points]
        return np.asarray(min(climbs, key=lambda climb: climb.fun).x)

    def _deviations(self, point: rrm.Array) -> rrm.Array:
        return np.asarray(
            self._normal * self.traits.spread * np.exp(_SPREAD_SD * point[len(self.traits.doubt) : -1])
        )

    def _evaluate(self, point: rrm.Array) -> tuple[float, rrm.Array]:
        cells, tally, people = self._cells, self._tally, self.people(point)
        cells.evaluate(people)
        by_person = cells.chances().reshape(_PEOPLE, -1, cells.options)
        kappa, trials = np.exp(_CONCENTRATION + _CONCENTRATION_SD * point[-1]), tally.sum(axis=1)
        expected = kappa * (by_person[:, : len(tally)].mean(axis=0, dtype=float) + 1e-9)
        value = (gammaln(expected + tally) - gammaln(expected)).sum() - (
            gammaln(kappa + trials) - gammaln(kappa)
        ).sum()
        pull = digamma(expected + tally) - digamma(expected)
        by_kappa = (pull * expected).sum() - kappa * (digamma(kappa + trials) - digamma(kappa)).sum()
        # These counts have the same gradient as the likelihood of the mean chances.
        counts = np.zeros(by_person.shape, np.float32)
        counts[:, : len(tally)] = (by_person[:, : len(tally)] + 1e-9) * (pull * kappa / _PEOPLE)
        cells.count(counts.reshape(-1, cells.options))
        by_trait = cells.evaluate(people).by_person @ self.traits.basis.T
        by_mean, by_spread = (
            by_trait.sum(axis=0) * self.traits.doubt,
            (by_trait * self._deviations(point)).sum(axis=0),
        )
        gradient = np.r_[by_mean, _SPREAD_SD * by_spread, _CONCENTRATION_SD * by_kappa] - point
        return float(value - point @ point / 2), gradient
