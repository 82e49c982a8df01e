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
from rrm._rule_model.simulation import replicated, simulated
from rrm._rule_model.verdicts import MenusLike, as_menus


class ResultsOfAnyFit:
    """What the rules do, and the choices that follow."""

    _record: Fitted

    def weights(self, level: float = 0.95, *, diagnostics: bool = False) -> pd.DataFrame:
        """Mean responsibilities on the training menus (w in the paper), with intervals if bootstrapped.

        `diagnostics` adds whether a bound was `stretched` to hold the estimate, the draws' median
        as `resampled` and, for a posterior, `prior_pull`, which is how far one SD of its rule's prior moves a
        weight, and `used`, the probability that the weight is above 0.02.
        """
        return tables.weights(self._record, level, diagnostics)

    def verdicts(self, menus: MenusLike) -> pd.DataFrame:
        """The option that each of the model's rules recommends, or -1."""
        menus = as_menus(menus)
        return self._record.by_rule(menus, self._record.inputs(menus).verdicts.astype(np.int64))

    def responsibilities(self, menus: MenusLike) -> pd.DataFrame:
        """Each rule's share of each menu among the active rules (q̃ in the paper)."""
        return self._record.responsibilities(as_menus(menus))

    def propensities(self, menus: MenusLike) -> pd.DataFrame:
        """The gate's weights before conditioning on activity (q in the paper).

        A mirrored gate scores a rule that abstains by its mean over the options.
        """
        return self._record.propensities(as_menus(menus))

    def explain(self, menu: Menus | Sequence[Mapping[float, float] | None]) -> str:
        """Print, and return as text, one menu's probabilities with each rule's verdict and share."""
        is_bare = isinstance(menu, Sequence) and menu and not isinstance(menu[0], Sequence)
        menus = as_menus(cast(MenusLike, [menu] if is_bare else menu))
        if len(menus) != 1:
            raise DataError(f"explain takes one menu, not {len(menus)}. Pick one with menus[0].")
        text = wording.explanation(self._record, menus)
        print(text)
        return wording.Text(text)

    def outside_range(self, menus: MenusLike) -> pd.DataFrame:
        """Whether each feature of each menu lies outside what the training menus had."""
        return self._record.outside_range(as_menus(menus))

    def simulate(self, menus: MenusLike, trials: int = 1, *, seed: int = 0) -> ChoiceData:
        """Draw so many choices from each menu. The data is labelled as simulated."""
        return simulated(self._record, as_menus(menus), trials, seed)

    def replicate(self, data: ChoiceData, studies: int = 200, *, seed: int = 0) -> Arrays:
        """A draw's `probability`, and the `rate` that might then be seen: studies × menus × options."""
        return replicated(self._record, data, studies, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON."""
        files.save(self._record, path)
