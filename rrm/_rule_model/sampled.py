"""Sampling the joint posterior of a rule model, and turning its draws into an estimate."""

import dataclasses

import numpy as np
from scipy.linalg import block_diag, helmert

from rrm._arrays import Array, Arrays
from rrm._data.tasks import Task
from rrm._fitting import prior_kernel as kernel
from rrm._fitting.panel import Choices, Units
from rrm._fitting.posterior import Posterior, Unpacked
from rrm._fitting.priors import Priors
from rrm._fitting.sampler import sample
from rrm._plugins.gates import Gate
from rrm._rule_model import summaries
from rrm._rule_model.estimates.base import Diagnostics
from rrm._rule_model.estimates.people import PeoplePosterior, with_population
from rrm._rule_model.estimates.posterior import JointPosterior
from rrm._rule_model.hierarchy import Hierarchy
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.observed import Observed
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.scaling import Scaling
from rrm._rule_model.twins import Twins

_NOMINAL_TRIALS = 100
# This many numbers of the subjects' and the menus' draws are kept, which bounds a model file.
_NUMBERS_KEPT = 1_000_000
_FEWEST_KEPT = 25  # Each chain keeps at least this many of those draws.
# With these Monte Carlo errors, two seeds agree within 0.01.
_TOLERANCES = {"weight": 0.002, "difference": 0.002}
_ENOUGH_TO_REPORT = 400  # With fewer draws, the subjects' weights are not checked.


def sampled_estimate(
    gate: Gate,
    scaling: Scaling,
    inputs: Inputs,
    task: Task,
    *,
    units: Units | None,
    priors: Priors,
    draws: int,
    counts_are_trials: bool,
) -> JointPosterior:
    """Sample the posterior, with offsets for the `units` if there are any. See `Estimator.fit`."""
    rows, first = np.unique(task.rows, return_index=True) if units else (task.rows, slice(None))
    own = inputs.subset(rows)
    twins = Twins.of(own)
    scaling = dataclasses.replace(scaling, twins=twins.column)
    own = scaling.apply(gate, own)
    assert own.margins is not None
    own = dataclasses.replace(own, features=own.features.round(6), margins=np.round(own.margins, 6))
    if units:
        assert task.trials is not None and own.ranks is not None
        trials = dataclasses.replace(task.trials, menu=np.searchsorted(rows, task.trials.menu))
        choices = Choices.of_trials(units.of_trial, trials, task.groups[first], own.ranks)
    else:
        # Counts that are not trials say only how the menus compare, and the misfit takes up the rest.
        counts = task.counts if counts_are_trials else task.counts * _NOMINAL_TRIALS / task.counts.mean()
        choices = Choices.of_tally(task.rates * counts[:, None])
    scales = _context_scales(priors, own, units)
    density = Posterior(twins.mixture(own, scales), choices, units, priors)
    reader = _PointReader(density, scaling, Observed(own, choices), twins, units, scales > 0)

    def stated(points: Array) -> Arrays:
        return summaries.stated(reader.estimate(points, np.arange(1)), gate, own)

    def of_subjects(points: Array) -> Arrays:
        estimate = reader.estimate(points, np.arange(len(points)))
        assert isinstance(estimate, PeoplePosterior)
        return summaries.stated_of_subjects(estimate, gate, own)

    details = of_subjects if units and draws >= _ENOUGH_TO_REPORT else None
    found = sample(density, draws, task.seed, stated, details, _TOLERANCES)
    length = len(found.points) // found.chains
    each = int(np.clip(_NUMBERS_KEPT // (found.chains * density.layout.size), _FEWEST_KEPT, None))
    places = np.linspace(0, length - 1, min(each, length)).round().astype(int)
    diagnostics = Diagnostics(
        ridge=0.0,
        steps=found.moves,
        converged=found.converged,
        chains=found.chains,
        rhat=found.worst_rhat,
        effective_size=found.least_size,
        divergences=int(found.diverging.sum()),
    )
    checks = {name: np.stack([found.rhat[name], found.effective_size[name]]).round(3) for name in found.rhat}
    estimate = reader.estimate(found.points, (length * np.arange(found.chains)[:, None] + places).ravel())
    return dataclasses.replace(estimate, diagnostics=diagnostics, checks=checks, diverging=found.diverging)


def _context_scales(priors: Priors, inputs: Inputs, units: Units | None) -> Array:
    """The prior SD of each term's coefficients, and 0 for a term that never varies."""
    scales = np.full(inputs.features.shape[2], priors.context)
    if units and inputs.covariates is not None:
        scales[: len(scales) - int(inputs.covariates)] *= priors.CONTEXT_WITH_PEOPLE
    return np.asarray(scales * (np.ptp(inputs.features[:, 0], axis=0) > 0))


@dataclasses.dataclass(frozen=True, eq=False)
class _PointReader:
    """Turns the sampler's points into an estimate. `varying` marks the terms that were sampled."""

    density: Posterior
    scaling: Scaling
    observed: Observed
    twins: Twins
    units: Units | None
    varying: Array

    def estimate(self, points: Array, kept: Array) -> JointPosterior:
        """The subjects' and the menus' own parameters are given for the `kept` draws."""
        drawn = self.density.unpack(points)
        twins, options = self.twins, self.observed.inputs.available.shape[1]
        guesses = twins.guess >= 0
        means = drawn.table[:, kernel.MEAN]
        trait = twins.column.copy()
        if guesses:
            trait[twins.guess] = twins.distinct
        coefficients = np.zeros((len(points), len(trait), 1 + len(self.varying)))
        coefficients[..., 0] = twins.intercepts(
            means[:, : twins.distinct + guesses], drawn.hyper[:, kernel.SPARSITY]
        )
        context = drawn.table[:, kernel.CONTEXT : kernel.CONTEXT + self.varying.sum()].swapaxes(1, 2)
        coefficients[..., 1 + np.flatnonzero(self.varying)] = context[:, trait] * (trait >= 0)[:, None]
        slopes = drawn.table[:, kernel.SLOPE]
        slopes = np.where(trait >= 0, slopes[:, trait], slopes.mean(axis=1, keepdims=True))
        likings = np.zeros((len(points), options))
        if guesses:
            coefficients[:, twins.guess, 0] -= np.log(options)
            likings = means[:, twins.distinct + 1 :] @ helmert(options)
        # Far finer than the draws' own spread, and a model file is a third of the size.
        parts = coefficients, slopes, likings, drawn.hyper[:, kernel.CONCENTRATION]
        each = [Parameters(*values) for values in zip(*(part.round(4) for part in parts), strict=True)]
        # The sampler's own record is filled in once it has finished.
        population = JointPosterior(
            scaling=self.scaling,
            points=tuple(each),
            diagnostics=Diagnostics(ridge=0.0, steps=0),
            observed=self.observed,
            sparsity=drawn.hyper[:, kernel.SPARSITY].round(5),
            diverging=np.empty(0),
            checks={},
        )
        if self.units is None:
            return population
        hierarchy = self._hierarchy(drawn, self.units, kept)
        population = dataclasses.replace(population, points=with_population(each, hierarchy))
        return PeoplePosterior(**vars(population), hierarchy=hierarchy)

    def _hierarchy(self, drawn: Unpacked, units: Units, kept: Array) -> Hierarchy:
        inputs, distinct = self.observed.inputs, self.twins.distinct
        assert inputs.keys is not None
        options, terms = inputs.available.shape[1], units.design.shape[1]
        loadings = block_diag(np.eye(distinct), np.vstack([np.ones(options), helmert(options)]))
        spreads = drawn.hyper[
            :, np.repeat([kernel.RULE_SD, kernel.GUESS_SD, kernel.BIAS_SD], [distinct, 1, options - 1])
        ]
        if len(units.subject) > units.person.max() + 1:
            spreads = np.hypot(spreads, drawn.hyper[:, [kernel.CONDITION_SD]])
        centres = drawn.table[kept, kernel.MEAN] @ loadings
        centres[:, distinct:] -= np.log(options)
        return Hierarchy(
            column=self.twins.column,
            loadings=loadings,
            spreads=spreads.round(4),
            effects=drawn.table[:, drawn.table.shape[1] - terms :].round(4),
            subject=units.subject,
            design=units.design,
            levels=units.levels,
            step=np.array(units.step),
            newcomers=np.array(512 if len(inputs.keys) <= 1000 else 128),
            kept=kept,
            offsets=(drawn.choosers[kept] - centres[:, None]).round(2),
            menus=inputs.keys,
            misfit=drawn.misfit[kept].astype(float).round(2),
        )
