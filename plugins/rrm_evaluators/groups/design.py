"""Who is compared with whom. A unit is one subject at one level."""

import dataclasses
import itertools

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.labels import Labels, listed

_FEWEST_UNITS = 5  # With fewer, a fit does not model people.
_MOST_LEVELS = 12


@dataclasses.dataclass(frozen=True, eq=False)
class Design:
    """`unit` is each trial's, or -1. `subject` and `level` are each unit's, in order of subject.

    `controls` is units × terms: the mean of each control over the unit's trials.
    """

    labels: Labels
    within: bool
    unit: rrm.Array
    subject: rrm.Array
    level: rrm.Array
    controls: rrm.Array | None = None

    @property
    def subjects(self) -> int:
        return int(self.subject[-1]) + 1

    @property
    def terms(self) -> rrm.Array:
        """Units × terms: the trait, or a 0 or 1 for each level."""
        numbers = self.labels.numbers
        return np.asarray(
            (np.eye(len(self.labels.levels)) if numbers is None else numbers[:, None])[self.level]
        )

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Every later and earlier level, the last and the first leading. A slope has none."""
        every = itertools.combinations(range(len(self.labels.levels) * (self.labels.numbers is None)), 2)
        return sorted(((later, earlier) for earlier, later in every), key=lambda pair: pair[1] - pair[0])

    @property
    def bands(self) -> rrm.Array:
        """Each unit's level or, for a slope, its half of the trait's range of subjects."""
        if self.labels.numbers is None:
            return self.level
        trait = self.terms[:, 0]
        middle = np.median(trait)
        return np.asarray(trait > middle if (trait > middle).any() else trait >= middle, int)

    def centred(self, values: rrm.Array) -> rrm.Array:
        """Units × anything, less the mean of those whose labels are exchangeable, and the controls' part."""
        values = self._demeaned(values)
        if self.controls is None:
            return values
        controls = self._demeaned(self.controls)
        return np.asarray(values - controls @ (np.linalg.pinv(controls, 1e-10) @ values))

    def _demeaned(self, values: rrm.Array) -> rrm.Array:
        if not self.within:
            return np.asarray(values - values.mean(axis=0))
        sizes = np.bincount(self.subject)
        return np.asarray(
            values - (np.add.reduceat(values, sizes.cumsum() - sizes) / sizes[:, None])[self.subject]
        )


def design_of(labels: Labels, subject: pd.Categorical) -> Design:
    """Within subjects if at least half of them have several levels, and between if none has."""
    whole = _units(labels, subject.codes, labels.codes >= 0, within=False)
    several = np.bincount(whole.subject) > 1
    if 0 < several.mean() < 0.5:
        who = several.argmax()
        name = subject[np.flatnonzero(whole.unit == np.searchsorted(whole.subject, who))[0]]
        raise rrm.DataError(
            f"'{labels.column}' is neither between nor within subjects: it varies for {several.sum()} of the "
            f"{len(several)}, such as '{name}' "
            f"({listed([labels.levels[k] for k in whole.level[whole.subject == who]])}). Give each of them "
            "one value, or keep only the subjects who have several."
        )
    return restricted(dataclasses.replace(whole, within=bool(several.any())), whole.unit >= 0)


def restricted(design: Design, trials: rrm.Array) -> Design:
    """On some of the trials. Within subjects, one who is left with a single level says nothing."""
    subject, trials = design.subject[design.unit], trials & (design.unit >= 0)
    if design.within:
        levels = np.bincount(design.subject[np.unique(design.unit[trials])], minlength=design.subjects)
        trials = trials & (levels[subject] > 1)
    part = _units(design.labels, subject, trials, design.within)
    _check(part)
    return part


def _units(labels: Labels, subject: rrm.Array, trials: rrm.Array, within: bool) -> Design:
    unit, levels = np.full(len(trials), -1), len(labels.levels)
    cell = subject.astype(np.int64) * levels + labels.codes
    keys, unit[trials] = np.unique(cell[trials], return_inverse=True)
    return Design(labels, within, unit, np.unique(keys // levels, return_inverse=True)[1], keys % levels)


def _check(design: Design) -> None:
    column, levels, slope = design.labels.column, design.labels.levels, design.labels.numbers is not None
    sizes = np.bincount(design.level, minlength=len(levels))
    way_out = (
        "Merge levels, or pick some with 'evaluator.compare.levels=[A,B]'. If it is a quantity, write it "
        "in bare numbers and set evaluator.compare.kind=slope."
    )
    if not slope and sizes.min() < 2:
        raise rrm.DataError(
            f"The group '{levels[sizes.argmin()]}' of '{column}' has {'only one' if sizes.min() else 'no'} "
            f"subject to compare, and needs at least two. {way_out}"
        )
    if not slope and len(levels) > _MOST_LEVELS:
        raise rrm.DataError(f"'{column}' has {len(levels)} levels, and the most is {_MOST_LEVELS}. {way_out}")
    if len(design.level) < _FEWEST_UNITS or design.subjects < 3:
        raise rrm.DataError(
            f"Comparing by '{column}' takes at least {_FEWEST_UNITS} subjects, or 3 within subjects."
        )
    if slope and sizes.sum() - sizes.max() < 2:
        raise rrm.DataError(
            f"'{column}' is the same for all but one subject at most, so it can have no slope."
        )
    if (most := np.bincount(design.subject).max()) > _MOST_LEVELS:
        raise rrm.DataError(
            f"'{column}' takes {most} values within one subject, and the most is {_MOST_LEVELS}. Cut it "
            "into blocks."
        )
    if not slope and np.linalg.matrix_rank(design.centred(design.terms)) < len(levels) - 1:
        raise rrm.DataError(
            f"'{column}' is partly between and partly within subjects: no subjects link some of its levels "
            "to the others. Compare one set at a time, with 'evaluator.compare.levels=[A,B]'."
        )
