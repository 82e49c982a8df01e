"""The six neural benchmarks of Peterson et al. (2021): their settings and their inputs."""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np

import rrm
from rrm_benchmarks.encoding import Columns, Outcomes, padded

if TYPE_CHECKING:
    import torch


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Neural(rrm.TorchModel):
    """Payoffs are divided by `largest_payoff`, which is taken from the data unless given.

    With `input_scale="paper"` that is all. The default, "tuned", departs from the paper: it multiplies
    payoffs by 8, or by 16 and probabilities by 3 where a network takes whole lotteries.
    """

    batch_size: int = 128
    input_scale: Literal["tuned", "paper"] = "tuned"
    largest_payoff: float | None = None
    outcomes: int = 10
    _network: ClassVar[str]
    _loop: ClassVar[str]
    _seconds_a_step: ClassVar[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require(self.largest_payoff is None or self.largest_payoff > 0, "largest_payoff", "positive")
        self.require(self.input_scale in ("tuned", "paper"), "input_scale", "tuned or paper")

    def adapt(self, data: rrm.ChoiceData) -> Self:
        return dataclasses.replace(self, largest_payoff=self.largest_payoff or data.menus.largest_payoff)

    def encode(self, menus: rrm.Menus) -> rrm.Arrays:
        each = Outcomes.of(menus, self.name)
        if each.slot.max() >= self.outcomes:
            raise rrm.DataError(
                f"Menu {each.menu[each.slot.argmax()]} has a lottery of {each.slot.max() + 1} outcomes, and "
                f"model '{self.name}' takes {self.outcomes}. Raise model.{self.name}.outcomes."
            )
        # Most payoffs are far below the largest, and such small inputs leave the sigmoids nearly linear.
        each = dataclasses.replace(each, payoff=each.payoff * self._factor(8) / (self.largest_payoff or 1.0))
        closed = np.where(menus.available, 0, -1e30).astype(np.float32)
        return self._inputs(each, menus.available.shape) | {"closed": closed}

    def network(self, inputs: rrm.Arrays) -> torch.nn.Module:
        from rrm_benchmarks import networks

        module: torch.nn.Module = getattr(networks, self._network)(inputs["closed"].shape[1], self.outcomes)
        return module

    def train_many(self, inputs: rrm.Arrays, tasks: Sequence[rrm.Task]) -> list[rrm.Arrays]:
        from rrm_benchmarks.loops.descent import train  # numba is slow to load.

        loop = importlib.import_module(f"rrm_benchmarks.loops.{self._loop}").prepare(inputs, self.batch_size)
        return [train(self, inputs, task, loop) for task in tasks]

    def seconds(self, menus: int) -> float:
        return self.steps * self._seconds_a_step * self.batch_size / 128 + 0.002 + 5e-7 * menus

    def _factor(self, tuned: int) -> int:
        """The tuned factors, like every size here, were chosen on validation rows."""
        return tuned if self.input_scale == "tuned" else 1

    def _inputs(self, each: Outcomes, shape: tuple[int, ...]) -> rrm.Arrays:
        scaled = self._factor(2) * each.payoff, self._factor(3) * each.probability
        both = [padded(each, values, shape, self.outcomes) for values in scaled]
        return {"lotteries": np.concatenate(both, axis=2)}


def _by_outcome(each: Outcomes, columns: Columns) -> rrm.Arrays:
    payoffs, payoff = columns.indexed(each.payoff)
    return {"shared_positions": columns.positions, "shared_payoffs": payoffs, "payoff": payoff}


def _by_chance(each: Outcomes, columns: Columns) -> rrm.Arrays:
    chances, chance = columns.indexed(each.probability.round(12))
    return _by_outcome(each, columns) | {"shared_chances": chances, "chance": chance}


@dataclasses.dataclass(frozen=True, kw_only=True)
class NeuralEU(_Neural):
    """Expected utility with a learned utility function."""

    name: str = "neural_eu"
    label: str = "Neural EU"
    steps: int = 400
    _network = "ExpectedUtility"
    _loop = "curves"
    _seconds_a_step = 1.5e-5

    def _inputs(self, each: Outcomes, shape: tuple[int, ...]) -> rrm.Arrays:
        columns = Columns(each, shape)
        return _by_outcome(each, columns) | {"probability": columns.place(each.probability)}


@dataclasses.dataclass(frozen=True, kw_only=True)
class NeuralPT(_Neural):
    """Prospect theory with learned utility and probability weighting."""

    name: str = "neural_pt"
    label: str = "Neural PT"
    steps: int = 1000
    _network = "ProspectTheory"
    _loop = "curves"
    _seconds_a_step = 1.5e-5

    def _inputs(self, each: Outcomes, shape: tuple[int, ...]) -> rrm.Arrays:
        return _by_chance(each, Columns(each, shape))


@dataclasses.dataclass(frozen=True, kw_only=True)
class NeuralCPT(_Neural):
    """Cumulative prospect theory with a learned utility, and learned weighting for gains and for losses."""

    name: str = "neural_cpt"
    label: str = "Neural CPT"
    steps: int = 600
    _network = "CumulativeProspectTheory"
    _loop = "curves"
    _seconds_a_step = 2e-5

    def _inputs(self, each: Outcomes, shape: tuple[int, ...]) -> rrm.Arrays:
        columns = Columns(each, shape)
        tails, at_least, beyond = columns.indexed(each.at_least, each.beyond)
        # In the table, the weights of losses follow those of gains.
        losses = columns.place(each.payoff < 0) * len(tails)
        cumulative = {"shared_chances": tails, "at_least": at_least + losses, "beyond": beyond + losses}
        return _by_outcome(each, columns) | cumulative


@dataclasses.dataclass(frozen=True, kw_only=True)
class ValueBased(_Neural):
    """One network values each lottery by itself."""

    name: str = "value_based"
    label: str = "Value-Based"
    steps: int = 1500
    _network = "ValueBased"
    _loop = "value"
    _seconds_a_step = 2.5e-5


@dataclasses.dataclass(frozen=True, kw_only=True)
class ContextDependent(_Neural):
    """One network maps the whole menu to choice probabilities."""

    name: str = "context_dependent"
    label: str = "Context-Dependent"
    steps: int = 2000
    _network = "ContextDependent"
    _loop = "context"
    _seconds_a_step = 3e-5


@dataclasses.dataclass(frozen=True, kw_only=True)
class MixtureOfTheories(_Neural):
    """Networks on the payoffs mix two utility functions and two probability weightings."""

    name: str = "mot"
    label: str = "MOT"
    steps: int = 1200
    _network = "MixtureOfTheories"
    _loop = "mixture"
    _seconds_a_step = 3.5e-5

    def _inputs(self, each: Outcomes, shape: tuple[int, ...]) -> rrm.Arrays:
        if shape[1] != 2:
            raise rrm.DataError(
                f"Model '{self.name}' is defined for two options. Leave it out of models=[...]."
            )
        columns, context = Columns(each, shape), padded(each, each.payoff, shape, self.outcomes)
        highest = np.full(shape, -np.inf, np.float32)
        np.maximum.at(highest, (each.menu, each.option), each.payoff.astype(np.float32))
        # 1 where the first lottery cannot pay less than the second, -1 the other way round.
        sure_win = (context[:, :, 0] >= highest[:, ::-1]) @ np.array([1.0, -1.0])
        extra = {"context": context.reshape(shape[0], -1), "sure_win": sure_win}
        return _by_chance(each, columns) | extra | {"probability": columns.place(each.probability)}
