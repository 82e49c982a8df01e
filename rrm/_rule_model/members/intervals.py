"""The members of `FittedRuleModel` that need draws."""

from __future__ import annotations

import pandas as pd

from rrm._arrays import Array
from rrm._rule_model import tables
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.verdicts import MenusLike, as_menus
from rrm._rule_model.wording import warn_about


class NeedsIntervals:
    """For a fit that was bootstrapped, sampled, or pooled over studies."""

    _record: Fitted

    def predict_interval(self, menus: MenusLike, level: float = 0.95) -> dict[str, Array]:
        """`probability`, `se`, `low` and `high`, each menus × options. It needs draws."""
        menus = as_menus(menus)
        found = self._record.predict_interval(menus, level)
        warn_about(self._record, menus)
        return found

    def weight_draws(self) -> pd.DataFrame:
        """Draws × rules, from the posterior or the bootstrap: for an interval of any sum or difference."""
        return tables.weight_draws(self._record)
