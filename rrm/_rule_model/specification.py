"""What was asked for: a rule model with objects in place of names, before it has seen any data."""

import dataclasses
import typing
from collections.abc import Mapping, Sequence
from typing import Literal

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._fitting.priors import Priors
from rrm._plugins.features import FeatureSet
from rrm._plugins.gates import Gate
from rrm._plugins.rules import Rule

# An estimator is given as its name, or as its `name` with settings of its own.
Optimizer = str | Mapping[str, object]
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
    """The settings of fitting, flat as `RandomRuleModel` takes them and a model file holds them.

    Only `rrm._rule_model.estimators` acts on them. The rest of the code asks the estimator.
    """

    optimizer: Optimizer
    objective: Objective
    ridge: Ridge
    learning_rate: float | None
    steps: int
    draws: int = 1000
    prior_sd: Mapping[str, float] = dataclasses.field(default_factory=dict, hash=False)
    people: bool = False
    subject_traits: tuple[tuple[float, ...], ...] = ()
    margins: bool = False
    studies: bool = False
    compare: str | None = None
    controls: tuple[str, ...] = ()

    @property
    def priors(self) -> Priors:
        return Priors(**self.prior_sd)


@dataclasses.dataclass(frozen=True)
class Specification:
    name: str
    rules: tuple[Rule, ...]
    gate: Gate
    features: FeatureSet
    prior: Prior | None
    payoff_unit: float
    unit_free: bool
    method: Method
