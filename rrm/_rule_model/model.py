"""The specification of a Random Rule Model: rules, a gate, features, and how to fit them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._errors import ConfigError, DataError
from rrm._fitting import mixture
from rrm._plugins.component import typed
from rrm._plugins.features import FeatureSet
from rrm._plugins.gates import Gate, LinearGate
from rrm._plugins.models import DEFAULT_LEARNING_RATE, Model, Task
from rrm._plugins.registry import resolve
from rrm._plugins.rules import Rule
from rrm._rule_model import training
from rrm._rule_model.verdicts import expand, resolve_rules, verdict_matrix
from rrm._rule_model.views import Levels, covariate_levels, gate_features

if TYPE_CHECKING:
    from rrm._rule_model.fitted import FittedRuleModel

_PAPER_SIZED = 5_000  # menus from which the paper's gate needs no ridge
_LARGE = 50_000  # menus from which no gate does, and Adam is the quicker
_MOST_FOR_MARQUARDT = 900  # coefficients


@dataclasses.dataclass(frozen=True, kw_only=True)
class RandomRuleModel(Model):
    """Choices as a mixture of rules, weighted by a gate that looks at the menu.

    `rules`, `gate`, `features` and `prior` are given by name or as objects. Settings left at "auto" are
    chosen from the data's size and kind. `payoff_unit` is the amount that counts as one unit of money.
    """

    name: str = "rule_gating"
    rules: Any = "paper"
    gate: Any = "affine"
    features: Any = "summary"
    optimizer: Literal["auto", "adam", "levenberg_marquardt", "autograd"] = "auto"
    objective: Literal["auto", "mse", "likelihood"] = "auto"
    ridge: float | Literal["auto", "cv"] = "auto"
    learning_rate: float | None = None
    steps: int = 1000
    prior: Any = None
    payoff_unit: float = 1.0
    _options: int = 0
    _levels: Levels = dataclasses.field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for key, allowed in _CHOICES.items():
            if getattr(self, key) not in allowed:
                typed(type(self), key, getattr(self, key), f"model '{self.name}'")
        number = int | float
        self.require(
            self.ridge in ("auto", "cv") or (isinstance(self.ridge, number) and 0 <= self.ridge < np.inf),
            "ridge",
            "auto, cv or a number from 0",
        )
        for key in ("steps", "payoff_unit", *(() if self.learning_rate is None else ("learning_rate",))):
            value = getattr(self, key)
            self.require(isinstance(value, number) and 0 < value < np.inf, key, "a positive number")

    def fit(
        self, data: ChoiceData, *, bootstrap: int = 0, seed: int = 0, workers: int | None = None
    ) -> FittedRuleModel:
        """Fit on all of the data. With `bootstrap` resamples, the result has intervals."""
        from rrm._engine.engine import Engine
        from rrm._rule_model.estimation import estimate

        if not isinstance(data, ChoiceData):
            raise DataError(f"fit takes ChoiceData, as rrm.load_dataset returns, not {type(data).__name__}.")
        return estimate(self, data, Engine(workers=workers), bootstrap, seed)

    def library(self, options: int = 2) -> tuple[Rule, ...]:
        """The rules in play on menus with so many positions."""
        return expand(self.resolved().rules, options)

    def resolved(self) -> Self:
        """The same model with objects in place of names."""
        from rrm._rule_model.files import load_model

        named = self.prior is not None and not hasattr(self.prior, "predict")
        return dataclasses.replace(
            self,
            rules=resolve_rules(self.rules),
            gate=resolve("gate", self.gate),
            features=resolve("feature set", self.features),
            prior=load_model(self.prior) if named else self.prior,
        )

    def adapt(self, data: ChoiceData) -> Self:
        model = dataclasses.replace(
            self.resolved(), _options=data.menus.options, _levels=covariate_levels(data.menus)
        )
        optimizer, objective, ridge = model.optimizer, model.objective, model.ridge
        gate, linear = model.gate, isinstance(model.gate, LinearGate)
        plenty = data.groups.max() + 1 >= (_PAPER_SIZED if not gate.mirrored and ridge == "auto" else _LARGE)
        if optimizer == "auto" and linear:
            terms = len(gate.terms(model._features(data.menus[0])[0])) + 1
            small = terms * len(model.library(model._options)) <= _MOST_FOR_MARQUARDT
            optimizer = "levenberg_marquardt" if small and not plenty else "adam"
        elif optimizer == "auto" or (optimizer == "adam" and not linear):
            optimizer = "autograd"
        if objective == "auto":
            objective = "likelihood" if data.counts_are_trials else "mse"
        if ridge == "auto":
            ridge = 0.0 if optimizer == "autograd" or (optimizer == "adam" and plenty) else "cv"
        if not linear and optimizer != "autograd":
            raise ConfigError(f"Gate '{gate.name}' is not linear, so its optimizer must be adam or auto.")
        if optimizer == "autograd" and ridge == "cv":
            raise ConfigError(f"A gate trained by autograd ('{gate.name}') needs a number as its ridge.")
        if model.prior and gate.mirrored and not model.prior.model.gate.mirrored:
            raise ConfigError(
                "A mirrored gate needs a prior with a mirrored gate, or it would favour a side."
            )
        return dataclasses.replace(model, optimizer=optimizer, objective=objective, ridge=ridge)

    def encode(self, menus: Menus) -> Arrays:
        return self._encoded(menus)[1]

    def train(self, inputs: Arrays, task: Task) -> Arrays:
        assert isinstance(self.ridge, int | float) or self.ridge == "cv", "adapt() comes first"
        rate = self.learning_rate or DEFAULT_LEARNING_RATE
        method = training.Method(self.optimizer, self.objective == "likelihood", self.ridge, rate, self.steps)
        return training.train(self.gate, method, inputs, task)

    def forward(self, parameters: Arrays, inputs: Arrays, rows: Array) -> Array:
        verdicts = inputs["verdicts"][rows]
        shares = mixture.responsibilities(training.scores(self.gate, parameters, inputs, rows), verdicts)
        return mixture.probabilities(shares, verdicts, inputs["available"][rows])

    def candidates(self, learning_rates: Sequence[float]) -> Sequence[Self]:
        if self.optimizer == "levenberg_marquardt" or self.learning_rate:
            return [self]
        return [dataclasses.replace(self, learning_rate=rate) for rate in learning_rates]

    def seconds(self, menus: int) -> float:
        if self.optimizer == "autograd":
            return self.steps * 1e-3
        effort = 1.0 if self.optimizer == "adam" else 4.0
        return (0.005 + 1.5e-5 * menus) * effort * (10 if self.ridge == "cv" else 1)

    def _identity(self) -> dict[str, Any]:
        # These reach a fit only as numbers, which are in its key already.
        as_numbers = ("rules", "features", "prior", "payoff_unit", "_options", "_levels")
        return {key: value for key, value in super()._identity().items() if key not in as_numbers}

    def _features(self, menus: Menus) -> tuple[list[str], Array]:
        features: FeatureSet = self.features
        return gate_features(menus, features, self._levels, self.gate.mirrored)

    def _encoded(self, menus: Menus) -> tuple[list[str], Arrays]:
        """Feature names and inputs. The model has been adapted."""
        gate: Gate = self.gate
        if menus.options > self._options and not self._takes_any_number_of_options:
            raise DataError(
                f"The model was fitted on menus of {self._options} options and these have {menus.options}. "
                "Only a mirrored gate without a position bias carries over to larger menus."
            )
        if not gate.mirrored:
            menus = menus._padded(self._options)
        if self.payoff_unit != 1:
            in_units = functools.partial(menus.scaled, 1 / self.payoff_unit)
            menus = menus._recall(Menus, self.payoff_unit, lambda: in_units()._remembering())
        rules = self._rules_for(menus)
        names, features = self._features(menus)
        inputs = {
            "verdicts": verdict_matrix(menus, rules, gate.mirrored),
            "features": features,
            "available": menus.available,
            "owners": self._owners(rules),
        }
        if self.prior is not None:
            inputs["offsets"] = self.prior._as_offsets(menus, [rule.name for rule in rules])
        return names, inputs

    def _rules_for(self, menus: Menus) -> tuple[Rule, ...]:
        shared = self._takes_any_number_of_options
        return expand(self.rules, menus.options if shared else self._options)

    @property
    def _takes_any_number_of_options(self) -> bool:
        return bool(self.gate.mirrored and not self.gate.position_bias)

    def _row_names(self, rules: Sequence[Rule]) -> list[str]:
        """The name of each rule's row of parameters."""
        shared = self._takes_any_number_of_options
        return [f"({rule.family})" if shared and rule.positional else rule.name for rule in rules]

    def _owners(self, rules: Sequence[Rule]) -> Array:
        rows = list(dict.fromkeys(self._row_names(expand(self.rules, self._options))))
        return np.array([rows.index(name) for name in self._row_names(rules)])


_CHOICES = {
    "optimizer": ("auto", "adam", "levenberg_marquardt", "autograd"),
    "objective": ("auto", "mse", "likelihood"),
}
