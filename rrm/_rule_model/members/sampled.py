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
        """The share of choices that go to each position for no other reason, beyond even guessing."""
        return tables.likings(self._record, level)

    def convergence(self) -> pd.DataFrame:
        """The worst R-hat and effective sample size of each kind of quantity, by rule or position.

        Rules that always agree are each checked by their sum.
        """
        return tables.convergence(self._record)

    def margins(self, menus: MenusLike) -> pd.DataFrame:
        """How clear each rule's verdict is, as the gate sees it before scaling."""
        menus = as_menus(menus)
        margins = self._record.inputs(menus).margins
        if margins is None:
            raise ConfigError("Only a sampled fit, or one with margins=True, uses margins.")
        return self._record.by_rule(menus, margins)

    def to_arviz(self) -> arviz.InferenceData:
        """The posterior as ArviZ's data, with subjects, divergences and the pointwise log-likelihood."""
        return export.to_arviz(self._record)
