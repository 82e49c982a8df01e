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
        """The names of those who have weights of their own, if any do."""
        return self._record.design.layout.subjects if people_tables.has_people(self._record) else ()

    def people(self, menus: MenusLike, level: float = 0.95, *, likings: bool = False) -> pd.DataFrame:
        """Each subject's weights, or likings, as means over the same menus, with intervals."""
        return people_tables.table(self._record, as_menus(menus), level, likings)

    def people_draws(self, menus: MenusLike, *, likings: bool = False) -> Array:
        """The draws behind `people`: draws × subjects × rules, or positions."""
        return people_tables.subject_draws(self._record, as_menus(menus), likings)

    def group_draws(self, *, likings: bool = False) -> Array:
        """Draws × levels × rules, or positions: the weights, or likings, at each level of `compare`.

        Controls are held as they are. A quantity has two levels, half an SD below and above each subject's.
        """
        return tables.group_draws(self._record, likings)
