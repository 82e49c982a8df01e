"""Who chose what, as a hierarchical model sees it: units, their design, and counts of repeated choices."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.choices import Trials
from rrm._errors import DataError


class PersonTerms(NamedTuple):
    steady: Array
    design: Array


@dataclasses.dataclass(frozen=True, eq=False)
class Units:
    """The design of a model of people. A unit is a subject under one value of each column in the design.

    Attributes
    ----------
    of_trial : numpy.ndarray
        Each trial's unit.
    subject : numpy.ndarray
        Each unit's subject, as the data numbers them. Units are in this order.
    design : numpy.ndarray
        Units × terms, centred. The compared column's terms come first.
    levels : numpy.ndarray
        Levels × the compared column's terms: what those would be at each of its levels. For a quantity there
        are two rows, half an SD below and above, to be added to a unit's own value.
    step : float
        For a quantity, that SD in its own units. It is 0 for groups.

    Examples
    --------
    >>> from rrm.sampling import Units
    >>> menus = rrm.load_dataset("synthetic", menus=20).menus
    >>> data = rrm.simulate_people({"MMn": 1}, menus, 3, groups={"a": {}, "b": {}}, within=True)
    >>> Units.of(data.trials, compare="group").subject.tolist()
    [0, 0, 1, 1, 2, 2]
    """

    of_trial: Array
    subject: Array
    design: Array
    levels: Array
    step: float

    @classmethod
    def of(cls, trials: Trials, compare: str | None = None, controls: Sequence[str] = ()) -> Self:
        """Find the units of some trials. A column of numbers is a quantity, and any other has groups.

        Parameters
        ----------
        trials : Trials
            With subjects. Their `columns` hold the compared column and the controls.
        compare : str, optional
            The column whose levels are compared.
        controls : list of str
            Further columns on which the subjects' mean depends.

        Returns
        -------
        Units
            The units and their design.
        """
        assert trials.subject is not None
        names = [*([compare] if compare else []), *controls]
        for name in names:
            if trials.columns[name].isna().any():
                raise DataError(f"The column '{name}' has no value in some trials. Give one, or drop them.")
        keys = np.column_stack([trials.subject.codes, *(trials.columns[name].codes for name in names)])
        distinct, of_trial = np.unique(keys.astype(np.int64), axis=0, return_inverse=True)
        coded = [_coded(trials.columns[name].categories, distinct[:, 1 + k]) for k, name in enumerate(names)]
        design = np.hstack([np.empty((len(distinct), 0)), *(each.terms for each in coded)])
        levels, step = (coded[0].levels, coded[0].step) if compare else (np.empty((0, 0)), 0.0)
        return cls(of_trial.ravel(), distinct[:, 0], design, levels, step)

    @property
    def person(self) -> Array:
        """Each unit's subject, counting only those who have trials."""
        return np.asarray(np.unique(self.subject, return_inverse=True)[1])

    def by_person(self) -> PersonTerms:
        """The part of the design that never changes within a person.

        Returns
        -------
        named tuple of numpy.ndarray
            The numbers of those `steady` terms, and the `design`: persons × (a constant and those terms).
        """
        person = self.person
        first = self.design[np.unique(person, return_index=True)[1]]
        steady = np.flatnonzero((first[person] == self.design).all(axis=0))
        return PersonTerms(steady, np.column_stack([np.ones(len(first)), first[:, steady]]))

    def designs(self) -> list[Array]:
        """The design as it would be if every unit had one level of the compared column, and kept its
        controls.

        Returns
        -------
        list of numpy.ndarray
            Units × terms, for each level.
        """
        found = []
        for level in self.levels:
            design = self.design.copy()
            design[:, : len(level)] = level + (design[:, :1] if self.step else 0.0)
            found.append(design)
        return found


@dataclasses.dataclass(frozen=True, eq=False)
class _Coded:
    terms: Array
    levels: Array
    step: float


def _coded(categories: pd.Index, codes: Array) -> _Coded:
    """Scaled so that any two groups, or two SDs of a quantity, are one unit apart."""
    from scipy.linalg import helmert

    if categories.dtype.kind in "iuf":
        numbers = categories.to_numpy(float)[codes]
        spread = float(numbers.std()) or 1.0
        return _Coded(((numbers - numbers.mean()) / (2 * spread))[:, None], np.c_[[-0.25, 0.25]], spread)
    levels = helmert(len(categories)).T / np.sqrt(2)
    levels = levels - levels[codes].mean(axis=0)
    return _Coded(levels[codes], levels, 0.0)


@dataclasses.dataclass(frozen=True, eq=False)
class Choices:
    """An entry for each unit, menu and option chosen, in order of unit.

    Attributes:
        unit, menu, option: Who chose what.
        count: How often.
        cell: Entries of one unit on one menu, in any order of its options, share this number.
        earlier: How often the same lottery was chosen in the cell's earlier entries.
    """

    unit: Array
    menu: Array
    option: Array
    count: Array
    cell: Array
    earlier: Array

    @classmethod
    def of_trials(cls, unit: Array, trials: Trials, groups: Array, ranks: Array) -> Self:
        """From single trials.

        Args:
            unit: Each trial's unit.
            trials: Their `menu` is a row of the next two.
            groups: A number for each menu, shared by those with the same options in any order.
            ranks: Menus × options: each option's place when the menu's options are sorted by content.
        """
        frame = pd.DataFrame({"unit": unit, "menu": trials.menu, "option": trials.choice.astype(np.int64)})
        entries = frame.value_counts(sort=False).sort_index().reset_index()
        entries["cell"] = entries.groupby(["unit", groups[entries["menu"]]]).ngroup()
        lottery = ranks[entries["menu"], entries["option"]]
        entries["earlier"] = entries.groupby(["cell", lottery])["count"].cumsum() - entries["count"]
        return cls(**{name: column.to_numpy() for name, column in entries.items()})

    @classmethod
    def of_tally(cls, tally: Array) -> Self:
        """From menus × options of counts, as if one chooser had made them all."""
        menu, option = np.nonzero(tally > 1e-9)
        nobody = np.zeros(len(menu), np.int64)
        return cls(nobody, menu, option, tally[menu, option], menu, nobody)

    @property
    def sizes(self) -> Array:
        """Rows of a number of trials in a cell, and of how many cells have it."""
        trials = np.bincount(self.cell, self.count).round(6)
        return np.column_stack(np.unique(trials[trials > 0], return_counts=True)).astype(float)

    def starts(self, units: int) -> Array:
        """Where each unit's entries begin, and where the last one's end."""
        return np.searchsorted(self.unit, np.arange(units + 1))
