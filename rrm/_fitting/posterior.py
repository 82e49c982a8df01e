"""The joint posterior of a gate, its subjects, the compared column and the menus' misfit."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import brentq
from scipy.special import polygamma

from rrm._arrays import Array
from rrm._fitting import centring_kernel as centring
from rrm._fitting import prior_kernel as kernel
from rrm._fitting.hmc import Density
from rrm._fitting.metric import Layout
from rrm._fitting.panel import Choices, Units
from rrm._fitting.posterior_kernel import ChoiceArrays, Factors, MenuArrays, Scratch
from rrm._fitting.priors import Priors
from rrm._fitting.simd import aligned, f32
from rrm._fitting.vectors import WIDTH

# These are the median of the concentration of a subject's repeats, and the SD of its logarithm.
_REPEATS, _REPEATS_SD = 5.0, 2.5
_MISFIT_IN_LOG_ODDS = 1 / 3  # The scale of a menu's misfit is this for each unit of the prior's `misfit`.
_CONDITION_SD = 1.0  # This is the scale of a subject's own change between conditions.
# The mean and SD of the log odds of the part of its prior SD that the context gets. With subjects that SD is
# small already.
_SOME_CONTEXT, _ALL_CONTEXT = (0.5, 3.0), (20.0, 0.0)
_FEW_REPEATS = 32
_SPREADS = [kernel.RULE_SD, kernel.GUESS_SD, kernel.BIAS_SD]
_CENTRING_SWEEPS = 4
_JUMPS = 3


@dataclasses.dataclass(frozen=True, eq=False)
class Mixture:
    """The rules as the posterior sees them: no two are the same, and the attention rules come last.

    Attributes:
        terms: Menus × terms of context.
        margins, offsets: Menus × rules. Offsets are added to the scores.
        backing: Menus × options × rules: the part of a rule's mass that goes to each option.
        members: How many of the library's rules each stands for, but for attention rules that share a row.
        context_scales: The prior SD of the coefficients on each term.
    """

    terms: Array
    margins: Array
    offsets: Array
    backing: Array
    members: Array
    context_scales: Array

    @property
    def guesses(self) -> int:
        return int(self.backing.shape[2] - len(self.members))


@dataclasses.dataclass(frozen=True, eq=False)
class Unpacked:
    """Parameters in their own units, each with a first axis for the points.

    Attributes:
        hyper: The hyperparameters, as `prior_kernel` numbers them.
        table: … × its columns × traits.
        choosers: … × units × rules of log masses, with the population's mean in them.
        misfit: … × menus × options, added to the log mass behind each option.
    """

    hyper: Array
    table: Array
    choosers: Array
    misfit: Array


class Posterior(Density):
    """A density for the sampler. `prior_kernel` says how a point is laid out.

    Args:
        mixture: The rules' verdicts on the menus.
        choices: What was chosen.
        units: Who chose, or None to pool the subjects. The menus' misfit is then Dirichlet-multinomial.
        priors: The priors' scales.
    """

    def __init__(self, mixture: Mixture, choices: Choices, units: Units | None, priors: Priors) -> None:
        self._model = _structure(mixture, choices, units, priors)
        (menus, options, rules), terms = mixture.backing.shape, mixture.terms.shape[1]
        choosers, persons = max(len(self._model.person), 1), self._model.persons
        self._columns, self._rules = kernel.CONTEXT + terms + self._model.design.shape[1], rules
        shared = kernel.HYPERPARAMETERS + self._columns * rules
        blocks = persons + (choosers if persons and choosers > persons else 0)
        self.layout = Layout(shared, blocks, rules, menus * (options - 1) if persons else 0)

        by_rule = _on_grid(mixture.margins), _on_grid(mixture.offsets), mixture.backing
        self._menus = MenuArrays(_on_grid(mixture.terms).astype(f32, order="C"), *map(_padded, by_rule))
        self._choices = _choice_arrays(choices, choosers, options, whole=units is not None)
        width, longest = self._menus.base.shape[1], int(np.diff(self._choices.starts).max()) + WIDTH
        shapes = (terms + 1, width), (menus, options), (choosers, width), (menus * (options + 1), width)
        self._work = kernel.Workspace(
            values=self._empty_values(),
            by_value=self._empty_values(),
            factors=Factors(*map(aligned, shapes)),
            by_factor=Factors(*map(aligned, shapes)),
            scratch=Scratch(
                aligned((width,)), aligned((longest,)), aligned((longest,)), np.arange(WIDTH, dtype=f32)
            ),
            traits=np.zeros(rules),
        )
        self._pairs, self._pair_chances = _similar_rules(mixture.backing[..., : len(mixture.members)])
        self.jumps = _JUMPS if len(self._pairs) else 0
        if units:
            steady, self._person_terms = units.by_person()
            self._person_columns = np.r_[kernel.MEAN, kernel.CONTEXT + terms + steady]

    def start(self, chains: int, random: np.random.Generator) -> Array:
        """Every rule has some weight, so that the choices decide which of them fade."""
        points = 0.3 * random.normal(size=(chains, self.layout.size))
        masses = len(self._model.members)
        self._table(points)[:, :masses, kernel.MEAN] -= np.log(np.log(masses + 1))
        points[:, [kernel.RULE_SD, kernel.GUESS_SD]] += 1.0
        return points

    def gradient(self, points: Array) -> Array:
        return self._evaluate(points, np.empty(0))

    def log_density(self, points: Array) -> Array:
        self._evaluate(points, values := np.empty(len(points)))
        # So far out in their priors, the concentrations' log-gamma terms are lost to rounding.
        values[(np.abs(points[:, [kernel.SPARSITY, kernel.CONCENTRATION]]) > 8).any(axis=1)] = -np.inf
        return values

    def jump(self, points: Array, random: np.random.Generator) -> Array:
        """Two rules that mostly agree trade their parameters. Chains would seldom get there by gliding."""
        moved = points.copy()
        table, blocks = self._table(moved), self.layout.split(moved)[1]
        picks = np.searchsorted(self._pair_chances, random.random(len(points)))
        for chain, pair in enumerate(self._pairs[picks]):
            table[chain, pair] = table[chain, pair[::-1]]
            blocks[chain][:, pair] = blocks[chain][:, pair[::-1]]
        return moved

    def redraw(self, points: Array, random: np.random.Generator) -> Array:
        """Redraw the population's means and SDs while every subject stays as they are."""
        moved, persons = points.copy(), self._model.persons
        if not persons:
            return moved
        terms, columns = self._person_terms, self._person_columns
        in_table = kernel.HYPERPARAMETERS + np.arange(self._rules)[:, None] * self._columns + columns
        places = np.tile(np.r_[in_table.ravel(), _SPREADS * 2], _CENTRING_SWEEPS)
        before, after, unused = self._empty_values(), self._work.values, np.empty(self.layout.shared)
        for point, deviations in zip(moved, self.layout.split(moved)[1][:, :persons], strict=True):
            sizes = np.exp(random.uniform(-2, 1.5, len(places))) / persons**0.5
            steps, thresholds = sizes * random.normal(size=len(places)), np.log(random.random(len(places)))
            sums = terms.T @ terms, terms.T @ deviations, (deviations**2).sum(axis=0)
            moments = centring.Moments(columns, *sums, before, unused)
            centring.redraw(
                point, self._model, self._work, moments, centring.Proposals(places, steps, thresholds)
            )
            shift = terms @ (before.table - after.table)[columns]
            deviations[:] = (deviations * before.spreads + shift) / after.spreads
        return moved

    def unpack(self, points: Array) -> Unpacked:
        values, factors, found = self._work.values, self._work.factors, []
        for point in np.asarray(points, float):
            kernel.fill(point, self._model, self._work)
            parts = values.hyper, values.table, factors.choosers[:, : self._rules], factors.misfit
            found.append([part.copy() for part in parts])
        return Unpacked(*map(np.array, zip(*found, strict=True)))

    def _evaluate(self, points: Array, log_densities: Array) -> Array:
        gradients = np.empty(points.shape)
        kernel.evaluate(points, self._model, self._menus, self._choices, self._work, gradients, log_densities)
        return gradients

    def _table(self, points: Array) -> Array:
        """A view: points × traits × columns."""
        return points[:, kernel.HYPERPARAMETERS : self.layout.shared].reshape(len(points), self._rules, -1)

    def _empty_values(self) -> kernel.Values:
        table = np.zeros((self._columns, self._rules))
        return kernel.Values(np.zeros(kernel.HYPERPARAMETERS), table, np.zeros(self._rules))


def median_concentration(priors: Priors) -> float:
    """That of each rule in the shares' Dirichlet prior at which a log mass has the SD `intercept`."""
    return float(np.exp(brentq(lambda x: polygamma(1, np.exp(x)) - priors.intercept**2, -30, 30)))


def _structure(mixture: Mixture, choices: Choices, units: Units | None, priors: Priors) -> kernel.Structure:
    centres, scales = np.zeros(kernel.HYPERPARAMETERS), np.ones(kernel.HYPERPARAMETERS)
    centres[kernel.SPARSITY] = np.log(median_concentration(priors))
    centres[kernel.CONCENTRATION] = np.log(_REPEATS if units else priors.CONCENTRATION)
    scales[kernel.CONCENTRATION] = _REPEATS_SD if units else priors.misfit
    centres[kernel.SLOPE_MEAN] = priors.MARGIN_MEAN
    centres[kernel.CONTEXT_PART], scales[kernel.CONTEXT_PART] = _ALL_CONTEXT if units else _SOME_CONTEXT
    scales[kernel.MISFIT_SD] = _MISFIT_IN_LOG_ODDS * priors.misfit
    scales[_SPREADS] = priors.offset, priors.sensitivity, priors.liking
    scales[kernel.CONDITION_SD] = _CONDITION_SD
    person = units.person if units else np.empty(0, np.int64)
    guesses = mixture.guesses
    members = np.r_[mixture.members, [0] * min(guesses, 1)].astype(np.int64)
    return kernel.Structure(
        centres=centres,
        scales=scales,
        context_scales=mixture.context_scales.astype(float),
        slope_scale=float(priors.margin),
        effect_scale=float(priors.effect),
        bias_scale=float(priors.liking),
        members=members,
        activity=mixture.backing.sum(axis=1, dtype=float).mean(axis=0)[: len(members)],
        guesses=guesses,
        spread=np.repeat(_SPREADS, [len(mixture.members), min(guesses, 1), max(guesses - 1, 0)]),
        contrasts=np.ascontiguousarray(helmert(mixture.backing.shape[1])),
        person=person,
        persons=int(person.max(initial=-1)) + 1,
        design=np.array(units.design if units else np.empty((0, 0)), order="C"),
        sizes=choices.sizes,
    )


def _choice_arrays(choices: Choices, choosers: int, options: int, whole: bool) -> ChoiceArrays:
    """`whole` says that the counts are of single trials."""
    most, first = np.zeros(choosers, np.int64), choices.menu * (options + 1)
    if whole:
        np.maximum.at(most, choices.unit, choices.count)
    return ChoiceArrays(
        starts=choices.starts(choosers),
        chosen=(first + choices.option).astype(np.uint32),
        offered=(first + options).astype(np.uint32),
        times=np.pad(choices.count, (0, WIDTH)).astype(f32),
        earlier=np.pad(choices.earlier, (0, WIDTH)).astype(f32),
        most=np.where(most > _FEW_REPEATS, 0, most),
    )


class _SimilarRules(NamedTuple):
    pairs: Array
    cumulative_chances: Array


def _similar_rules(backing: Array) -> _SimilarRules:
    """Pairs of rules, and cumulative chances that favour those that most often say the same."""
    flat = backing.reshape(len(backing) * backing.shape[1], backing.shape[2]).astype(float)
    agree, pairs = flat.T @ flat, np.triu_indices(backing.shape[2], 1)
    larger = np.maximum.outer(np.diag(agree), np.diag(agree))
    chances = np.cumsum((agree[pairs] / larger[pairs]) ** 12 + 1e-9)
    return _SimilarRules(np.column_stack(pairs), chances / chances[-1:])


def _padded(values: Array) -> Array:
    """With zeros along the last axis, to whole vectors."""
    padded = aligned((*values.shape[:-1], -(-values.shape[-1] // WIDTH) * WIDTH))
    padded[..., : values.shape[-1]] = values
    return padded


def _on_grid(values: Array) -> Array:
    """So that rounding error, as from another unit of money, cannot send the chains elsewhere."""
    # A prime keeps neat fractions off the boundaries of the grid.
    return np.asarray(np.round(values * 9973) / 9973 + 0.0)
