"""The members of `FittedRuleModel` that need a sampled fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from rrm._errors import ConfigError
from rrm._rule_model import export, tables
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.verdicts import MenusLike, as_menus

if TYPE_CHECKING:
    import arviz


class NeedsSampledFit:
    """For a fit with `optimizer="hmc"`, such as the model `rule_gating_lab` gives."""

    _record: Fitted

    def likings(self, level: float = 0.95) -> pd.DataFrame:
        """The side bias: the share of choices that go to each position beyond even guessing.

        It needs a sampled fit with an impartial gate.

        Parameters
        ----------
        level : float
            The probability that an interval holds.

        Returns
        -------
        pandas.DataFrame
            A row for each position, with its `share`, `se`, `low` and `high`.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=20, subjects=6)
        >>> fit = rrm.component("model", "rule_gating_lab", rules=["MMn", "attention"], draws=40).fit(data)
        >>> list(fit.likings().index)
        ['a', 'b']
        """
        return tables.likings(self._record, level)

    def convergence(self) -> pd.DataFrame:
        """How well the chains agree on each quantity that is reported. It needs a sampled fit.

        Rules that always agree with each other are checked by their sum.

        Returns
        -------
        pandas.DataFrame
            For each kind of quantity and each rule or position, the worst `rhat` and `effective_size`, and
            whether they pass (`converged`).

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=20, subjects=6)
        >>> fit = rrm.component("model", "rule_gating_lab", rules=["MMn", "attention"], draws=40).fit(data)
        >>> list(fit.convergence().loc["weight"].index)
        ['MMn', 'A1', 'A2']
        """
        return tables.convergence(self._record)

    def margins(self, menus: MenusLike) -> pd.DataFrame:
        """How clear each rule's verdict is. It needs a sampled fit, or one with `margins=True`.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.

        Returns
        -------
        pandas.DataFrame
            Menus × rules, before scaling. It is 0 where a rule abstains or has no margin.

        Examples
        --------
        >>> rrm.load_model("pooled_2").margins([[{100: 0.5, 0: 0.5}, {45: 1.0}]])["Mean"].round(2).tolist()
        [0.05]
        """
        menus = as_menus(menus)
        margins = self._record.inputs(menus).margins
        if margins is None:
            raise ConfigError("Only a sampled fit, or one with margins=True, uses margins.")
        return self._record.by_rule(menus, margins)

    def to_arviz(self) -> arviz.InferenceData:
        """Export the posterior to ArviZ. It needs a sampled fit, and ArviZ installed.

        Returns
        -------
        arviz.InferenceData
            With any subjects, the divergences and the pointwise log-likelihood. From ArviZ 1 on it is an
            `xarray.DataTree`.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=20, subjects=6)
        >>> fit = rrm.component("model", "rule_gating_lab", rules=["MMn", "attention"], draws=40).fit(data)
        >>> fit.to_arviz().posterior["weight"].dims
        ('chain', 'draw', 'rule')
        """
        return export.to_arviz(self._record)
