"""The members of `FittedRuleModel` that need a fit on several studies."""

from __future__ import annotations

import pandas as pd

from rrm._arrays import Array
from rrm._rule_model import study_tables, wording
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.verdicts import MenusLike, as_menus


class NeedsSeveralStudies:
    """For a fit with `studies=True` on data of several studies, such as the shipped `pooled_2`."""

    _record: Fitted

    @property
    def studies(self) -> pd.DataFrame:
        """The `family` and `credit` of each study that it was fitted on, if there were several."""
        return study_tables.catalogue(self._record)

    def study_weights(self, menus: MenusLike, study: str | None = None, level: float = 0.95) -> pd.DataFrame:
        """A study's weights as means over these menus, or else the pooled ones with a new study's range."""
        return study_tables.weights(self._record, as_menus(menus), study, level)

    def known_faults(self, menus: MenusLike) -> Array:
        """For each menu, why the model is known to be wrong there, or an empty text."""
        return wording.known_faults(self._record, as_menus(menus))
