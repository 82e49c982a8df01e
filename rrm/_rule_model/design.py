"""A specification settled for one data set: its size of menu, its covariates, and no "auto" left."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._plugins.rules import Rule
from rrm._rule_model.specification import Specification
from rrm._rule_model.verdicts import expand
from rrm._rule_model.views import Levels


@dataclasses.dataclass(frozen=True)
class Needs:
    """What an estimator needs of the menus and the data, beyond the rules' verdicts and the features."""

    margins: bool = False  # It needs the gap by which each rule prefers its option.
    likings: bool = False  # It needs the position of each attention rule, since a side bias is a parameter.
    # It needs single trials with their subjects, and a key by which each menu is recognised.
    subjects: bool = False


@dataclasses.dataclass(frozen=True)
class Layout:
    """What a model keeps of its training data: the number of positions, the covariates, and any people."""

    options: int
    levels: Levels = dataclasses.field(hash=False)
    subjects: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True)
class Design:
    specification: Specification
    layout: Layout
    needs: Needs

    @property
    def library(self) -> tuple[Rule, ...]:
        """The rules in play on the training menus."""
        return expand(self.specification.rules, self.layout.options)

    @property
    def takes_any_number_of_options(self) -> bool:
        """The attention rules then share a row. Likings, where there are any, carry the side bias."""
        gate = self.specification.gate
        return gate.mirrored and (self.needs.likings or not gate.position_bias)

    def rules_for(self, menus: Menus) -> tuple[Rule, ...]:
        if self.takes_any_number_of_options:
            return expand(self.specification.rules, menus.options)
        return self.library

    @property
    def rows(self) -> list[str]:
        """The names of the rows of parameters. Attention rules may share one."""
        return list(dict.fromkeys(map(self._row, self.library)))

    def owners(self, rules: Sequence[Rule]) -> Array:
        """Each rule's row of parameters."""
        rows = self.rows
        return np.array([rows.index(self._row(rule)) for rule in rules])

    def _row(self, rule: Rule) -> str:
        return f"({rule.family})" if self.takes_any_number_of_options and rule.positional else rule.name
