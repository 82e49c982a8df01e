"""The members of `FittedRuleModel` that need a fit with people."""

from __future__ import annotations

import pandas as pd

from rrm._arrays import Array
from rrm._rule_model import people_tables, tables
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.verdicts import MenusLike, as_menus


class NeedsPeople:
    """For a sampled fit with `people=True`, on single trials of at least five subjects."""

    _record: Fitted

    @property
    def subjects(self) -> tuple[str, ...]:
        """The names of the subjects who have weights of their own. It is empty for a fit without people."""
        return self._record.design.layout.subjects if people_tables.has_people(self._record) else ()

    def people(self, menus: MenusLike, level: float = 0.95, *, likings: bool = False) -> pd.DataFrame:
        """Each subject's weights, as means over the same menus. It needs a sampled fit with people.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.
        level : float
            The probability that an interval holds.
        likings : bool
            Whether to give each subject's side bias in place of their weights.

        Returns
        -------
        pandas.DataFrame
            A row for each subject and rule with `weight`, `se`, `low` and `high`. With `likings` the rows are
            for positions, and the first column is `share`.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=20, subjects=6)
        >>> fit = rrm.component("model", "rule_gating_lab", rules=["MMn", "attention"], draws=40).fit(data)
        >>> fit.people(data)["weight"].unstack().shape
        (6, 3)
        """
        return people_tables.table(self._record, as_menus(menus), level, likings)

    def people_draws(self, menus: MenusLike, *, likings: bool = False) -> Array:
        """The posterior draws that `people` summarises. It needs a sampled fit with people.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.
        likings : bool
            Whether to give each subject's side bias in place of their weights.

        Returns
        -------
        numpy.ndarray
            Draws × subjects × rules, or positions.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=20, subjects=6)
        >>> fit = rrm.component("model", "rule_gating_lab", rules=["MMn", "attention"], draws=40).fit(data)
        >>> fit.people_draws(data).shape
        (40, 6, 3)
        """
        return people_tables.subject_draws(self._record, as_menus(menus), likings)

    def group_draws(self, *, likings: bool = False) -> Array:
        """The weights at each level of the compared column. It needs a fit with people and `compare`.

        Controls are held as they are. A quantity has two levels, half an SD below and above each subject's
        own value.

        Parameters
        ----------
        likings : bool
            Whether to give the side bias in place of the weights.

        Returns
        -------
        numpy.ndarray
            Draws × levels × rules, or positions.

        Examples
        --------
        >>> menus = rrm.load_dataset("synthetic", menus=20).menus
        >>> data = rrm.simulate_people({"MMn": 0.7, "Guessing": 0.3}, menus, 6, groups={"a": {}, "b": {}})
        >>> model = rrm.component("model", "rule_gating_lab", rules=["MMn", "attention"], draws=40)
        >>> model.configured(compare="group").fit(data).group_draws().shape
        (40, 2, 3)
        """
        return tables.group_draws(self._record, likings)
