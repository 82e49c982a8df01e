"""The subjects' part of a joint posterior: who they are, and the population that they come from."""

import dataclasses
import functools
from typing import Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._fitting.panel import Units
from rrm._rule_model.inputs import Inputs

FEWEST_SUBJECTS = 5
_SAMPLES_OF_NEWCOMERS = 37


@dataclasses.dataclass(frozen=True, eq=False)
class Hierarchy:
    """Offsets on the population's scores have a column for each distinct rule, and then each position.

    Attributes:
        column: That of each row of the gate, or -1 for guessing and for a rule that never spoke.
        loadings: Traits × columns. Traits are what is independent between people.
        spreads: Draws × traits: the SD between subjects, and between their conditions too.
        effects: Draws × terms × traits.
        subject, design, levels, step: Those of the `Units`.
        newcomers: The number of simulated people over whom a mean of the population is taken.
        kept: The draws of which the last two have one, chain after chain.
        offsets: Kept draws × units × columns.
        misfit: Kept draws × the `menus` that were fitted × positions, added to their rules' scores.
        menus: Those menus' keys.
    """

    column: Array
    loadings: Array
    spreads: Array
    effects: Array
    subject: Array
    design: Array
    levels: Array
    step: Array
    newcomers: Array
    kept: Array
    offsets: Array
    menus: Array
    misfit: Array | None = None

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """JSON forgets the shape of an empty array."""
        (draws, traits), terms = arrays["spreads"].shape, arrays["design"].shape[1]
        return cls(**arrays | {"effects": arrays["effects"].reshape(draws, terms, traits)})

    def as_arrays(self) -> Arrays:
        fields = (field.name for field in dataclasses.fields(self))
        return {name: values for name in fields if (values := getattr(self, name)) is not None}

    @functools.cached_property
    def designs(self) -> list[Array]:
        """Newcomers × terms: as the subjects were, and then as if all had each level that is compared."""
        units = Units(np.empty(0), self.subject, self.design, self.levels, float(self.step))
        order = np.lexsort([np.arange(len(self.design)), *self.design.T[::-1]])
        evenly = order[((np.arange(int(self.newcomers)) + 0.5) * len(order) / self.newcomers).astype(int)]
        return [design[evenly] for design in (self.design, *units.designs())]

    def population(self, draw: int, level: int | None = None) -> Array:
        """Newcomers × columns of offsets, of people from one draw's population or from one of its groups."""
        normal = _standard_normal(int(self.newcomers), self.spreads.shape[1])[draw % _SAMPLES_OF_NEWCOMERS]
        design = self.designs[0 if level is None else level + 1]
        return np.asarray((normal * self.spreads[draw] + design @ self.effects[draw]) @ self.loadings)

    def by_rule(self, offsets: Array, inputs: Inputs) -> Array:
        """Rows × columns of offsets as rows × the rules of these inputs."""
        assert inputs.positions is not None
        first, columns = int(self.column.max()) + 1, offsets.shape[1]
        # A position that nobody saw gets the mean of those seen, and a rule that never spoke gets nothing.
        extended = np.column_stack([offsets, offsets[:, first:].mean(axis=1), np.zeros(len(offsets))])
        attention = np.minimum(first + inputs.positions, columns)
        return np.asarray(extended[:, np.where(inputs.positions >= 0, attention, self.column[inputs.owners])])

    def misfit_of(self, index: int, inputs: Inputs) -> Array | float:
        """Menus × rules under one kept draw: what a menu that was fitted adds to each rule's score."""
        if self.misfit is None or inputs.keys is None:
            return 0.0
        order = np.argsort(self.menus)
        place = order[np.searchsorted(self.menus, inputs.keys, sorter=order).clip(max=len(order) - 1)]
        verdicts = inputs.verdicts.clip(0, self.misfit.shape[2] - 1)
        return np.asarray(
            self.misfit[index][place[:, None], verdicts] * (self.menus[place] == inputs.keys)[:, None]
        )


@functools.lru_cache(maxsize=4)
def _standard_normal(people: int, traits: int) -> Array:
    """Samples × people × traits. Sobol points leave far less noise in a mean than random ones would.

    Saved models' numbers rest on these, so they may not change.
    """
    from scipy.special import ndtri
    from scipy.stats import qmc

    # The first dimension rises with a person's number, so it would follow the design, which is sorted.
    points = qmc.Sobol(traits + 1, scramble=False).random(people)
    points = points[np.argsort(points[:, 0]), 1:]
    shifts = np.random.RandomState(0).random_sample((_SAMPLES_OF_NEWCOMERS, 1, traits))
    return np.asarray(ndtri(((points + shifts) % 1).clip(1e-6, 1 - 1e-6)))
