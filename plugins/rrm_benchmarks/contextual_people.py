"""Prospect theory with parameters of each person's own: its fits, and their predictions.

A fit holds `newcomers`, a sample of its population. One on single trials also holds the draws of its units
and of the menus' `misfit`. Under `population.NAME`, `groups.NAME` and `subjects.NAME` stand what the lab
report states of each parameter, and under `checks.` their R-hat and effective size.
"""

import numpy as np

import rrm
from rrm.sampling import Sample, Units, sample
from rrm_benchmarks import contextual_kernel as kernel
from rrm_benchmarks.contextual_cells import Cells
from rrm_benchmarks.contextual_posterior import PeoplePosterior
from rrm_benchmarks.contextual_priors import Traits, named
from rrm_benchmarks.contextual_rates import RatesPosterior, standard_people

_KEPT = 100  # A fit keeps at most this many draws of each subject.
_NEWCOMERS = 1024


def fit_trials(
    inputs: rrm.Arrays, trials: rrm.Trials, units: Units, traits: Traits, draws: int, seed: int
) -> rrm.Arrays:
    """The trials' `menu` is a row of the inputs, and every row was seen."""
    density = PeoplePosterior(inputs, trials, units, traits)
    seen, first, sizes = np.unique(units.subject, return_index=True, return_counts=True)

    def stated(points: rrm.Array) -> rrm.Arrays:
        population = density.population(points)
        parts = {"population": density.parameters(population.means[:, 0])}
        if len(units.levels):
            designs = np.array([np.r_[1, design.mean(axis=0)] for design in units.designs()])
            parts["groups"] = density.parameters(designs @ population.means)
        return {
            f"{part}.{name}": each
            for part, values in parts.items()
            for name, each in named(values, inputs).items()
        }

    def of_subjects(points: rrm.Array) -> rrm.Arrays:
        people = np.add.reduceat(density.people(points, density.population(points)), first, axis=1)
        return {f"subjects.{name}": each for name, each in named(people / sizes[:, None], inputs).items()}

    found = sample(density, draws, seed, stated, of_subjects)
    points = found.points[np.linspace(0, len(found.points) - 1, min(draws, _KEPT), dtype=int)].astype(float)
    population = density.population(points)
    draw, unit = np.arange(_NEWCOMERS) % len(points), np.arange(_NEWCOMERS) * len(units.design) // _NEWCOMERS
    normal = standard_people(_NEWCOMERS, len(traits.typical))
    own = np.einsum("nt,nts->ns", normal * population.spreads[draw], population.mixing[draw])
    if len(units.subject) > len(seen):
        own += population.condition[draw, None] * np.roll(normal, 1, axis=0)
    design = np.column_stack([np.ones(_NEWCOMERS), units.design[unit]])
    return _stated(found) | {
        "seen": seen,
        "subject": units.subject,
        "points": density.people(points, population).astype(np.float32),
        "misfit": density.misfit(points, population).astype(np.float32),
        "menus": inputs["key"],
        "newcomers": density.parameters(own + np.einsum("nj,njt->nt", design, population.means[draw])),
    }


def fit_rates(inputs: rrm.Arrays, tally: rrm.Array, traits: Traits, starts: int) -> rrm.Arrays:
    """The population at the posterior's mode."""
    density = RatesPosterior(inputs, tally, traits)
    return {"newcomers": density.people(density.mode(starts))}


def sample_rates(inputs: rrm.Arrays, tally: rrm.Array, traits: Traits, draws: int, seed: int) -> rrm.Arrays:
    density = RatesPosterior(inputs, tally, traits)

    def stated(points: rrm.Array) -> rrm.Arrays:
        return {f"population.{name}": each for name, each in named(density.medians(points), inputs).items()}

    found = sample(density, draws, seed, stated)
    some = found.points[np.linspace(0, len(found.points) - 1, 32, dtype=int)].astype(float)
    return _stated(found) | {"newcomers": np.vstack([density.people(point) for point in some])}


def _stated(found: Sample) -> rrm.Arrays:
    stated = {"converged": np.array(found.converged), "divergences": np.array(found.diverging.sum())}
    for name, values in found.stated.items():
        if name.startswith("subjects."):  # Only a subject's median and interval are kept, to save space.
            values = np.quantile(values, [0.5, 0.025, 0.975], axis=0)
        stated[name] = values
        stated[f"checks.{name}"] = np.array([found.rhat[name].max(), found.effective_size[name].min()])
    return stated


def for_newcomer(parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
    cells = Cells(inputs, np.zeros(len(rows), np.int64), rows, 1)
    return _mean_chances(cells, parameters["newcomers"][:, None], None)


def for_subjects(
    parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array, subjects: rrm.Array
) -> rrm.Array:
    """A mean over a subject's conditions. One who had no trials is predicted as a newcomer."""
    first, last = np.searchsorted(parameters["subject"], [subjects, subjects + 1])
    trial = np.repeat(np.arange(len(rows)), last - first)
    unit = np.arange(len(trial)) + (last - np.cumsum(last - first))[trial]
    found = np.zeros((len(rows), inputs["available"].shape[1]))
    if len(trial):
        cells = Cells(inputs, unit, rows[trial], len(parameters["subject"]))
        np.add.at(found, trial, _mean_chances(cells, parameters["points"], _misfit(parameters, inputs)))
    if (first == last).any():
        found[first == last] = for_newcomer(parameters, inputs, rows[first == last])
    return np.asarray(found / found.sum(axis=1, keepdims=True))


def _misfit(parameters: rrm.Arrays, inputs: rrm.Arrays) -> rrm.Array | None:
    """Draws × these menus × options, and 0 for a menu that was not fitted."""
    if "misfit" not in parameters or parameters["misfit"].shape[2] != inputs["available"].shape[1]:
        return None
    keys, order = parameters["menus"], np.argsort(parameters["menus"])
    place = order[np.searchsorted(keys, inputs["key"], sorter=order).clip(max=len(keys) - 1)]
    return np.asarray(parameters["misfit"][:, place] * (keys[place] == inputs["key"])[:, None])


def _mean_chances(cells: Cells, draws: rrm.Array, misfit: rrm.Array | None) -> rrm.Array:
    """Over draws × people × parameters."""
    # A position that the subjects never saw is neither liked nor disliked.
    own, *by_position = np.split(draws, [kernel.POSITIONS, (kernel.POSITIONS + draws.shape[2]) // 2], axis=2)
    padded = (
        np.pad(each, ((0, 0), (0, 0), (0, cells.options)))[..., : cells.options] for each in by_position
    )
    total = np.zeros(cells.chances().shape)
    for draw, people in enumerate(np.concatenate([own, *padded], axis=2)):
        cells.evaluate(people, None if misfit is None else misfit[draw])
        total += cells.chances()
    return np.asarray(total[cells.place] / total[cells.place].sum(axis=1, keepdims=True))
