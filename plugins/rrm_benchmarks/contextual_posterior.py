"""The posterior of people who each follow prospect theory with parameters of their own."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.special import digamma, gammaln

import rrm
from rrm.sampling import Density, Layout, Units
from rrm_benchmarks.contextual_cells import Cells
from rrm_benchmarks.contextual_priors import FURTHEST, Traits

_SPREAD_SD = 0.8  # This is the prior SD of the logarithm of an SD between people.
# These are the logarithms of the priors' medians.
_CONDITION, _MISFIT, _REPEATS = np.log(0.3), np.log(0.15), np.log(5.0)
_REPEATS_SD = 2.5


class Population(NamedTuple):
    """Each has a first axis for the points. Traits are in units of their typical spread.

    Attributes:
        means: … × (1 + terms) × traits: the population's mean, and the effects of the design.
        spreads: The SD of each trait given the earlier ones.
        mixing: … × traits × traits, which turns those independent parts into the traits.
        condition: The SD of a subject's own change between conditions.
        misfit: The SD of a menu's misfit, in log odds.
        concentration: That of a subject's repeated choices from a menu.
    """

    means: rrm.Array
    spreads: rrm.Array
    mixing: rrm.Array
    condition: rrm.Array
    misfit: rrm.Array
    concentration: rrm.Array


class PeoplePosterior(Density):
    """A point holds the population's numbers, each person's deviations, each unit's, and the menus' misfit.

    Args:
        inputs: The encoded menus, all of which were seen.
        trials: Whose `menu` is a row of those.
        units: Who made each choice.
        traits: Their priors.
    """

    steps = 22

    def __init__(self, inputs: rrm.Arrays, trials: rrm.Trials, units: Units, traits: Traits) -> None:
        self.traits, self._person = traits, units.person
        self._design = np.column_stack([np.ones(len(units.design)), units.design])
        steady, self._person_terms = units.by_person()
        self._steady = np.r_[0, 1 + steady]
        self._cells = Cells(inputs, units.of_trial, trials.menu, len(self._person))
        options, size = self._cells.options, len(traits.typical)
        entry = self._cells.place * options + trials.choice
        tally = np.bincount(entry, minlength=(self._cells.place.max() + 1) * options).reshape(-1, options)
        self._cells.count(tally)
        self._once = np.flatnonzero(tally == 1)
        self._often, self._counts = np.flatnonzero(tally > 1), tally[tally > 1]
        self._sizes, self._times = np.unique(tally.sum(axis=1), return_counts=True)

        self._persons, self._contrasts = len(self._person_terms), helmert(options)
        self._within = len(self._person) > self._persons
        self._lower = np.tril_indices(traits.linked, -1)
        self._link_scales = traits.links[self._lower]
        self._scales = np.vstack([traits.doubt / traits.spread, np.ones((units.design.shape[1], size))])
        self._ends = np.cumsum([self._scales.size, size, len(self._lower[0]), 3])
        blocks = self._persons + len(self._person) * self._within
        self.layout = Layout(int(self._ends[-1]), blocks, size, self._cells.menus * (options - 1))

    def population(self, points: rrm.Array) -> Population:
        means, spreads, links, rest, _ = np.split(points, self._ends, axis=1)
        triangle = np.tile(np.eye(spreads.shape[1]), (len(points), 1, 1))
        triangle[:, *self._lower] = -self._link_scales * links
        return Population(
            means=means.reshape(len(points), *self._scales.shape) * self._scales,
            spreads=np.exp(_SPREAD_SD * spreads),
            # The matrix is upper triangular, so the inversion never finds it singular.
            mixing=np.linalg.inv(triangle.swapaxes(1, 2)),
            condition=np.exp(_CONDITION + rest[:, 0]),
            misfit=np.exp(_MISFIT + rest[:, 1]),
            concentration=np.exp(_REPEATS + _REPEATS_SD * rest[:, 2]),
        )

    def parameters(self, standard: rrm.Array) -> rrm.Array:
        """For the kernel, from traits in units of their typical spread."""
        return self.traits.parameters(self.traits.typical + self.traits.spread * standard)

    def people(self, points: rrm.Array, population: Population) -> rrm.Array:
        """Points × units × the kernel's parameters."""
        own = self._deviations(points, population)
        if self._within:
            changes = self.layout.split(points)[1][:, self._persons :]
            own = own[:, self._person] + population.condition[:, None, None] * changes
        return self.parameters(self._design @ population.means + own)

    def misfit(self, points: rrm.Array, population: Population) -> rrm.Array:
        """Points × menus × options."""
        errors = self.layout.split(points)[2].reshape(len(points), self._cells.menus, -1)
        return np.asarray(population.misfit[:, None, None] * (errors @ self._contrasts))

    def log_density(self, points: rrm.Array) -> rrm.Array:
        population, values = self.population(points), -(points**2).sum(axis=1) / 2
        parts = self.people(points, population), self.misfit(points, population), population.concentration
        for chain, (people, misfit, kappa) in enumerate(zip(*parts, strict=True)):
            self._cells.evaluate(people, misfit)
            expected = kappa * (self._cells.chances().ravel().astype(float) + 1e-9)
            often = expected[self._often]
            values[chain] += (
                np.log(expected[self._once]).sum() + (gammaln(often + self._counts) - gammaln(often)).sum()
            )
            values[chain] -= self._times @ (gammaln(kappa + self._sizes) - gammaln(kappa))
        return np.where(np.abs(self.layout.split(points)[0]).max(axis=1) < FURTHEST, values, -np.inf)

    def gradient(self, points: rrm.Array) -> rrm.Array:
        population, gradient = self.population(points), -points
        kappa, misfit = population.concentration, self.misfit(points, population)
        parts = zip(self.people(points, population), misfit, 1 / kappa, strict=True)
        found = [self._cells.evaluate(*each) for each in parts]
        by_unit = np.array([each.by_person for each in found]) @ (self.traits.basis.T * self.traits.spread)
        by_misfit = np.array([each.by_misfit for each in found])

        means, spreads, links, rest, _ = np.split(gradient, self._ends, axis=1)
        (_, blocks, _), (_, by_block, by_error) = self.layout.split(points), self.layout.split(gradient)
        means += (self._design.T @ by_unit * self._scales).reshape(len(points), -1)
        by_person = by_unit
        if self._within:
            by_person = np.add.reduceat(
                by_unit, np.searchsorted(self._person, np.arange(self._persons)), axis=1
            )
            by_block[:, self._persons :] += population.condition[:, None, None] * by_unit
            rest[:, 0] += population.condition * (by_unit * blocks[:, self._persons :]).sum(axis=(1, 2))
        by_part = by_person @ population.mixing.swapaxes(1, 2)
        by_deviation = by_part * population.spreads[:, None]
        by_block[:, : self._persons] += by_deviation
        spreads += _SPREAD_SD * np.einsum("cpt,cpt->ct", by_deviation, blocks[:, : self._persons])
        by_link = by_part.swapaxes(1, 2) @ self._deviations(points, population)
        links += self._link_scales * by_link[:, *self._lower]
        by_error += population.misfit[:, None] * (by_misfit @ self._contrasts.T).reshape(len(points), -1)
        rest[:, 1] += (by_misfit * misfit).sum(axis=(1, 2))
        by_size = kappa * ((digamma(kappa[:, None] + self._sizes) - digamma(kappa[:, None])) @ self._times)
        rest[:, 2] += _REPEATS_SD * (np.array([each.by_dependence[0] for each in found]) - by_size)
        return np.asarray(gradient)

    def redraw(self, points: rrm.Array, random: np.random.Generator) -> rrm.Array:
        """Draw the population given the people, which is what moves it where their choices say much."""
        moved, population = points.copy(), self.population(points)
        terms, scales = self._person_terms, self._scales[self._steady]
        people = terms @ population.means[:, self._steady] + self._deviations(points, population)
        for chain, own in enumerate(people):
            means, spreads, links, _, _ = np.split(moved[chain], self._ends)
            whitening = np.linalg.inv(population.spreads[chain][:, None] * population.mixing[chain])
            precision = whitening @ whitening.T
            curvature = np.kron(terms.T @ terms, precision) + np.diag(scales.ravel() ** -2.0)
            drawn = _normal(curvature, (terms.T @ own @ precision).ravel(), random).reshape(scales.shape)
            means.reshape(self._scales.shape)[self._steady] = drawn / scales
            apart, size = own - terms @ drawn, own.shape[1]
            products, triangle = apart.T @ apart, np.eye(size)
            for trait in range(1, self.traits.linked):
                sums = products[:trait, : trait + 1] / population.spreads[chain, trait] ** 2
                prior = np.diag(self.traits.links[trait, :trait] ** -2.0)
                triangle[trait, :trait] = -_normal(sums[:, :-1] + prior, sums[:, -1], random)
            links[:] = -triangle[self._lower] / self._link_scales
            parts = apart @ triangle.T
            spreads[:] = _log_spreads(spreads, (parts**2).sum(axis=0), len(parts), random)
            self.layout.split(moved)[1][chain, : self._persons] = parts / np.exp(_SPREAD_SD * spreads)
        return moved

    def _deviations(self, points: rrm.Array, population: Population) -> rrm.Array:
        """Points × persons × traits, from the mean of their group."""
        standard = self.layout.split(points)[1][:, : self._persons]
        return np.asarray(standard @ (population.spreads[:, :, None] * population.mixing))


def _normal(precision: rrm.Array, pull: rrm.Array, random: np.random.Generator) -> rrm.Array:
    """A draw whose mean is the solution of precision × mean = pull."""
    return np.linalg.solve(precision, pull + np.linalg.cholesky(precision) @ random.normal(size=len(pull)))


def _log_spreads(start: rrm.Array, squares: rrm.Array, people: int, random: np.random.Generator) -> rrm.Array:
    """A few Metropolis steps for each trait's number, given the sum of its people's squared deviations."""

    def log_density(at: rrm.Array) -> rrm.Array:
        return np.asarray(
            -(at**2) / 2 - people * _SPREAD_SD * at - squares * np.exp(-2 * _SPREAD_SD * at) / 2
        )

    for _ in range(6):
        proposed = start + 2 * random.normal(size=len(start)) / np.sqrt(people)
        taken = np.log(random.random(len(start))) < log_density(proposed) - log_density(start)
        start = np.where(taken, proposed, start)
    return start
