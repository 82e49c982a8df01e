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
        """Choice probabilities with intervals. It needs a bootstrapped, sampled or pooled fit.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.
        level : float
            The probability that an interval holds.

        Returns
        -------
        dict of numpy.ndarray
            `probability`, `se`, `low` and `high`, each menus × options.

        Examples
        --------
        >>> found = rrm.load_model("pooled_2").predict_interval([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> [round(float(found[part][0, 0]), 2) for part in ("low", "probability", "high")]
        [0.05, 0.37, 0.77]
        """
        menus = as_menus(menus)
        found = self._record.predict_interval(menus, level)
        warn_about(self._record, menus)
        return found

    def weight_draws(self) -> pd.DataFrame:
        """The draws from which the weights' intervals come, for an interval of any sum or difference.

        It needs a bootstrapped, sampled or pooled fit. Any other gives no rows.

        Returns
        -------
        pandas.DataFrame
            Draws × rules.

        Examples
        --------
        >>> draws = rrm.load_model("pooled_2").weight_draws()
        >>> (draws["A1"] + draws["A2"]).quantile([0.025, 0.975]).round(2).tolist()
        [0.09, 0.66]
        """
        return tables.weight_draws(self._record)
