"""Sampling the joint posterior of a rule model, and turning its draws into an estimate."""

import dataclasses

import numpy as np
from scipy.linalg import block_diag, helmert

from rrm._arrays import Array, Arrays
from rrm._data.tasks import Task
from rrm._errors import ConfigError
from rrm._fitting import prior_kernel as kernel
from rrm._fitting.panel import Choices, Units
from rrm._fitting.posterior import Posterior, Unpacked
from rrm._fitting.sampler import sample
from rrm._plugins.gates import Gate
from rrm._rule_model import summaries
from rrm._rule_model.estimate import Diagnostics, Estimate, Parameters, Scaling, with_population
from rrm._rule_model.hierarchy import FEWEST_SUBJECTS, Hierarchy
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.observed import Observed
from rrm._rule_model.specification import Method
from rrm._rule_model.twins import Twins

_NOMINAL_TRIALS = 100
_NUMBERS_KEPT = 1_000_000  # of the subjects' and the menus' draws, which bounds a model file
_FEWEST_KEPT = 25  # draws of those from each chain
_TOLERANCES = {"weight": 0.002, "difference": 0.002}  # so that two seeds agree within 0.01
_ENOUGH_TO_REPORT = 400  # draws; with fewer, the subjects' weights are not checked


def sampled_estimate(gate: Gate, method: Method, scaling: Scaling, inputs: Inputs, task: Task) -> Estimate:
    """Sample the posterior.

    Args:
        gate: A linear one.
        method: The draws, the priors and the design.
        scaling: Fitted to the task's rows.
        inputs: Of every menu, before scaling.
        task: The rows, and any trials.
    """
    units = _units(method, task)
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
        counted = method.objective == "likelihood"
        counts = task.counts if counted else task.counts * _NOMINAL_TRIALS / task.counts.mean()
        choices = Choices.of_tally(task.rates * counts[:, None])
    scales = _context_scales(method, own, units)
    density = Posterior(twins.mixture(own, scales), choices, units, method.priors)
    reader = _Reader(density, scaling, Observed(own, choices), twins, units, scales > 0)

    def stated(points: Array) -> Arrays:
        return summaries.stated(reader.estimate(points, np.arange(1)), gate, own)

    def of_subjects(points: Array) -> Arrays:
        return summaries.stated_of_subjects(reader.estimate(points, np.arange(len(points))), gate, own)

    details = of_subjects if units and method.draws >= _ENOUGH_TO_REPORT else None
    found = sample(density, method.draws, task.seed, stated, details, _TOLERANCES)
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


def _units(method: Method, task: Task) -> Units | None:
    trials = task.trials
    if trials is None or trials.subject is None:
        return None
    units = Units.of(trials, method.compare, method.controls)
    if len(units.subject) < FEWEST_SUBJECTS:
        return None
    subjects = len(trials.subject.categories)
    traits = np.array(method.subject_traits or np.empty((subjects, 0)), float)
    if traits.ndim != 2 or len(traits) != subjects:
        raise ConfigError(f"subject_traits needs a row of numbers for each of the {subjects} subjects.")
    return dataclasses.replace(units, design=np.hstack([units.design, traits[units.subject]]))


def _context_scales(method: Method, inputs: Inputs, units: Units | None) -> Array:
    """The prior SD of each term's coefficients, and 0 for a term that never varies."""
    scales = np.full(inputs.features.shape[2], method.priors.context)
    if units and inputs.covariates is not None:
        scales[: len(scales) - int(inputs.covariates)] *= method.priors.CONTEXT_WITH_PEOPLE
    return np.asarray(scales * (np.ptp(inputs.features[:, 0], axis=0) > 0))


@dataclasses.dataclass(frozen=True, eq=False)
class _Reader:
    """Turns the sampler's points into an estimate. `varying` marks the terms that were sampled."""

    density: Posterior
    scaling: Scaling
    observed: Observed
    twins: Twins
    units: Units | None
    varying: Array

    def estimate(self, points: Array, kept: Array) -> Estimate:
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
        hierarchy = self._hierarchy(drawn, self.units, kept) if self.units else None
        return Estimate(
            self.scaling,
            with_population(each, hierarchy),
            Diagnostics(0.0, 0),
            hierarchy=hierarchy,
            observed=self.observed,
            sparsity=drawn.hyper[:, kernel.SPARSITY].round(5),
        )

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
