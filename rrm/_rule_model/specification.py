"""What was asked for: a rule model with objects in place of names, before it has seen any data."""

import dataclasses
import typing
from collections.abc import Sequence
from typing import Literal

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._plugins.features import FeatureSet
from rrm._plugins.gates import Gate
from rrm._plugins.rules import Rule

Optimizer = Literal["auto", "adam", "levenberg_marquardt", "autograd"]
Objective = Literal["auto", "mse", "likelihood"]
Ridge = float | Literal["auto", "cv"]


class Prior(typing.Protocol):
    """An earlier fit, toward whose scores the ridge pulls."""

    @property
    def favours_a_side(self) -> bool: ...

    def offsets(self, menus: Menus, rules: Sequence[str]) -> Array:
        """Menus × rules, to be added to the scores."""


@dataclasses.dataclass(frozen=True)
class Method:
    """How the gate is fitted."""

    optimizer: Optimizer
    objective: Objective
    ridge: Ridge
    learning_rate: float | None
    steps: int


@dataclasses.dataclass(frozen=True)
class Specification:
    name: str
    rules: tuple[Rule, ...]
    gate: Gate
    features: FeatureSet
    prior: Prior | None
    payoff_unit: float
    method: Method
