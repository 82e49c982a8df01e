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
        """The `family` and `credit` of each study that was pooled. It has no rows for a fit on one study."""
        return study_tables.catalogue(self._record)

    def study_weights(self, menus: MenusLike, study: str | None = None, level: float = 0.95) -> pd.DataFrame:
        """The weights of one study, or of a new one. It needs a fit with `studies=True` on several studies.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus over which the weights are means.
        study : str, optional
            One of `studies`. By default the weights are the pooled ones, with the range of a new study.
        level : float
            The probability that an interval holds.

        Returns
        -------
        pandas.DataFrame
            A row for each rule, with `weight`, `se`, `low` and `high`.

        Examples
        --------
        >>> fit = rrm.load_model("pooled_2")
        >>> list(fit.study_weights([[{100: 0.5, 0: 0.5}, {45: 1.0}]], "pachur2017").columns)
        ['weight', 'se', 'low', 'high']
        """
        return study_tables.weights(self._record, as_menus(menus), study, level)

    def known_faults(self, menus: MenusLike) -> Array:
        """Why the model is known to be wrong on each menu. Only a fit on several studies has known faults.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.

        Returns
        -------
        numpy.ndarray
            A text for each menu, which is empty where no fault is known.

        Examples
        --------
        >>> rrm.load_model("pooled_2").known_faults([[{100: 0.5, 0: 0.5}, {45: 1.0}]]).tolist()
        ['']
        """
        return wording.known_faults(self._record, as_menus(menus))
