"""The members of `FittedRuleModel` that say what any fit found."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
import pandas as pd

from rrm._arrays import Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._errors import DataError
from rrm._rule_model import files, tables, wording
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.reference import weights_on
from rrm._rule_model.simulation import replicated, simulated
from rrm._rule_model.verdicts import MenusLike, as_menus
from rrm._rule_model.wording import warn_about


class ResultsOfAnyFit:
    """What the rules do, and the choices that follow."""

    _record: Fitted

    def weights(
        self, level: float = 0.95, *, diagnostics: bool = False, menus: MenusLike | None = None
    ) -> pd.DataFrame:
        """Each rule's weight: its mean responsibility over the menus (w in the paper).

        Parameters
        ----------
        level : float
            The probability that an interval holds.
        diagnostics : bool
            Whether to add `stretched`, which says that a bound was moved to hold the estimate, and
            `resampled`, the median of the draws. A posterior also gets `used`, the probability that the
            weight is above 0.02, and on its own menus `prior_pull`, which is how far one SD of the rule's
            prior moves the weight.
        menus : Menus, ChoiceData or list, optional
            Menus to average over in place of the training menus, so that two studies can be compared on the
            same ones.

        Returns
        -------
        pandas.DataFrame
            A row for each rule with its `weight`, and `se`, `low` and `high` if the fit has intervals.

        Examples
        --------
        >>> fit = rrm.load_model("choices13k")
        >>> print(fit.weights()["weight"].sum().round(6))
        1.0
        """
        if menus is None:
            return tables.weights(self._record, level, diagnostics)
        menus = as_menus(menus)
        warn_about(self._record, menus)
        return weights_on(self._record, menus, level, diagnostics)

    def verdicts(self, menus: MenusLike) -> pd.DataFrame:
        """The option that each of the model's rules recommends.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.

        Returns
        -------
        pandas.DataFrame
            Menus × rules: the option's index, or -1 where the rule abstains.

        Examples
        --------
        >>> fit = rrm.load_model("choices13k")
        >>> fit.verdicts([[{100: 0.5, 0: 0.5}, {45: 1.0}]])[["MMn", "MMx"]]
           MMn  MMx
        0    1    0
        """
        menus = as_menus(menus)
        return self._record.by_rule(menus, self._record.inputs(menus).verdicts.astype(np.int64))

    def responsibilities(self, menus: MenusLike) -> pd.DataFrame:
        """Each rule's share of the choices from each menu (q̃ in the paper).

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.

        Returns
        -------
        pandas.DataFrame
            Menus × rules. A rule that abstains has 0, and the others sum to 1.

        Examples
        --------
        >>> fit = rrm.load_model("choices13k")
        >>> fit.responsibilities([[{100: 0.5, 0: 0.5}, {45: 1.0}]])[["MMn", "MMx"]].round(2)
            MMn   MMx
        0  0.38  0.02
        """
        return self._record.responsibilities(as_menus(menus))

    def propensities(self, menus: MenusLike) -> pd.DataFrame:
        """The gate's weights before the rules that abstain are left out (q in the paper).

        A mirrored gate scores a rule that abstains by its mean over the options.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.

        Returns
        -------
        pandas.DataFrame
            Menus × rules. Each row sums to 1.

        Examples
        --------
        >>> rrm.load_model("choices13k").propensities([[{100: 0.5, 0: 0.5}, {45: 1.0}]]).shape
        (1, 12)
        """
        return self._record.propensities(as_menus(menus))

    def explain(self, menu: Menus | Sequence[Mapping[float, float] | None]) -> str:
        """Print one menu's choice probabilities, with each rule's verdict and share.

        Parameters
        ----------
        menu : Menus or list
            One menu, such as `menus[0]` or a list of ``{payoff: probability}``.

        Returns
        -------
        str
            The text that was printed.

        Examples
        --------
        >>> text = rrm.load_model("choices13k").explain([{100: 0.5, 0: 0.5}, {45: 1.0}])
        a: chosen with probability ...
        """
        is_bare = isinstance(menu, Sequence) and menu and not isinstance(menu[0], Sequence)
        menus = as_menus(cast(MenusLike, [menu] if is_bare else menu))
        if len(menus) != 1:
            raise DataError(f"explain takes one menu, not {len(menus)}. Pick one with menus[0].")
        text = wording.explanation(self._record, menus)
        print(text)
        return wording.Text(text)

    def outside_range(self, menus: MenusLike) -> pd.DataFrame:
        """Whether each feature of each menu lies outside the range of the training menus.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.

        Returns
        -------
        pandas.DataFrame
            Menus × features. A fit on several studies adds `kind_of_menu`, true for a kind that none had.

        Examples
        --------
        >>> fit = rrm.load_model("choices13k")
        >>> menus = [[{20: 0.5, 0: 0.5}, {9: 1.0}], [{1e6: 0.5, 0: 0.5}, {9: 1.0}]]
        >>> fit.outside_range(menus).any(axis=1).tolist()
        [False, True]
        """
        return self._record.outside_range(as_menus(menus))

    def simulate(self, menus: MenusLike, trials: int = 1, *, seed: int = 0) -> ChoiceData:
        """Draw independent choices from the fit's probabilities. For subjects, see `simulate_people`.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.
        trials : int
            The number of choices from each menu.
        seed : int
            The same seed gives the same result.

        Returns
        -------
        ChoiceData
            Labelled as simulated.

        Examples
        --------
        >>> rrm.load_model("choices13k").simulate([[{100: 0.5, 0: 0.5}, {45: 1.0}]], trials=50).counts
        array([50.])
        """
        return simulated(self._record, as_menus(menus), trials, seed)

    def replicate(self, data: ChoiceData, studies: int = 200, *, seed: int = 0) -> Arrays:
        """Simulate the study again and again, for a predictive check.

        Parameters
        ----------
        data : ChoiceData
            Its menus and numbers of trials are used.
        studies : int
            The number of replications. Each takes its own draw of the parameters, if the fit has draws.
        seed : int
            The same seed gives the same result.

        Returns
        -------
        dict of numpy.ndarray
            The model's `probability` and the simulated `rate`, each studies × menus × options.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> rrm.load_model("choices13k").replicate(data, studies=5)["rate"].shape
        (5, 40, 2)
        """
        return replicated(self._record, data, studies, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as a JSON file, which `load_model` reads in this and every later release.

        Parameters
        ----------
        path : str or path
            A file that is there already is replaced.

        Examples
        --------
        >>> rrm.load_model("choices13k").save("model.json")
        """
        files.save(self._record, path)
