"""The small classical models that a lab study is held against."""

import dataclasses
from typing import ClassVar, Self

import numpy as np

import rrm
from rrm_benchmarks.encoding import Outcomes


@dataclasses.dataclass(frozen=True, kw_only=True)
class Constant(rrm.Model):
    """The mean choice rate of each position, whatever stands there."""

    name: str = "constant"
    label: str = "Constant"

    def encode(self, menus: rrm.Menus) -> rrm.Arrays:
        return {"available": menus.available}

    def train(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        offered = inputs["available"][task.rows]
        strength = task.rates.mean(axis=0) + 1e-12
        # Luce's rule, for menus that differ in what they offer. With full menus this changes nothing.
        for _ in range(0 if offered.all() else 200):
            exposure = (offered / (offered @ strength)[:, None]).sum(axis=0)
            strength = (task.rates.sum(axis=0) + 1e-12) / (exposure + 1e-12)
        return {"strength": strength}

    def forward(self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
        mass = inputs["available"][rows] * parameters["strength"]
        return np.asarray(mass / mass.sum(axis=1, keepdims=True))

    def seconds(self, menus: int) -> float:
        return 0.001


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Valuation(rrm.Model):
    """A logit on each lottery's value, fitted by least squares on the logarithms of its parameters."""

    largest_payoff: float | None = None
    _start: ClassVar[tuple[float, ...]]

    def adapt(self, data: rrm.ChoiceData) -> Self:
        return dataclasses.replace(self, largest_payoff=self.largest_payoff or data.menus.largest_payoff)

    def encode(self, menus: rrm.Menus) -> rrm.Arrays:
        each = Outcomes.of(menus, self.name)
        tails, index = np.unique([each.at_least, each.beyond], return_inverse=True)
        return {
            "available": menus.available,
            "lottery": each.menu * menus.options + each.option,
            "payoff": each.payoff / (self.largest_payoff or 1.0),
            "probability": each.probability,
            "tails": tails,
            "tail": index.reshape(2, -1) + len(tails) * (each.payoff < 0),
        }

    def train(self, inputs: rrm.Arrays, task: rrm.Task) -> rrm.Arrays:
        from scipy.optimize import least_squares

        def residuals(logs: rrm.Array) -> rrm.Array:
            return np.asarray(
                (self.forward({"values": np.exp(logs)}, inputs, task.rows) - task.rates).ravel()
            )

        # Below 0.28 the weighting function is no longer increasing.
        low, high = np.array([1e-3, 0.05, 0.02, 0.28, 0.28]), np.array([1e5, 3, 50, 3, 3])
        bounds = np.log(low[: len(self._start)]), np.log(high[: len(self._start)])
        solution = least_squares(residuals, np.log(self._start), bounds=bounds, ftol=1e-6)
        return {"values": np.exp(solution.x), "converged": np.array(solution.success)}

    def forward(self, parameters: rrm.Arrays, inputs: rrm.Arrays, rows: rrm.Array) -> rrm.Array:
        sharpness, *preferences = parameters["values"]
        offered = inputs["available"]
        values = np.bincount(inputs["lottery"], self._terms(inputs, *preferences), offered.size)
        scores = np.where(offered[rows], sharpness * values.reshape(offered.shape)[rows], -np.inf)
        mass = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.asarray(mass / mass.sum(axis=1, keepdims=True))

    def seconds(self, menus: int) -> float:
        return 0.01 + 5e-6 * menus * len(self._start)

    def _terms(self, inputs: rrm.Arrays, *preferences: float) -> rrm.Array:
        return np.asarray(inputs["payoff"] * inputs["probability"])


@dataclasses.dataclass(frozen=True, kw_only=True)
class ExpectedValue(_Valuation):
    """A logit on expected value, with one parameter."""

    name: str = "expected_value"
    label: str = "Expected value"
    _start = (5.0,)


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProspectTheory(_Valuation):
    """Tversky and Kahneman's (1992) cumulative prospect theory with a logit: five parameters."""

    name: str = "cpt"
    label: str = "Parametric CPT"
    _start = (5.0, 0.88, 1.5, 0.7, 0.7)

    def _terms(self, inputs: rrm.Arrays, *preferences: float) -> rrm.Array:
        power, loss_aversion, *curvatures = preferences
        payoff, p = inputs["payoff"], inputs["tails"]
        weights = np.concatenate([p**g / (p**g + (1 - p) ** g) ** (1 / g) for g in curvatures])
        at_least, beyond = weights[inputs["tail"]]
        return np.asarray(
            np.abs(payoff) ** power * np.where(payoff < 0, -loss_aversion, 1) * (at_least - beyond)
        )
