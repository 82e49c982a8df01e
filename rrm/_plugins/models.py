"""The interface of anything that predicts choices: rule models and their benchmarks."""

from __future__ import annotations

import abc
import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._data.tasks import Task
from rrm._fitting.plan import DEFAULT_LEARNING_RATE, Plan
from rrm._plugins.component import Component

if TYPE_CHECKING:
    import torch


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model(Component, abc.ABC):
    """A predictor of choice rates. `label` is its name in tables."""

    label: str = ""
    stack: ClassVar[int] = 1  # how many fits `train_many` would like at once
    heeds_weights: ClassVar[bool] = False  # whether it weighs a task of several studies by its counts
    _kind = "model"

    @property
    def uses_trials(self) -> bool:
        """Whether its tasks carry single trials and their subjects."""
        return False

    @property
    def trial_columns(self) -> tuple[str, ...]:
        """The columns that those trials carry, such as one whose groups it compares."""
        return ()

    def adapt(self, data: ChoiceData) -> Self:
        """Settle whatever depends on the data's menus or size. It may not look at the choices."""
        return self

    @abc.abstractmethod
    def encode(self, menus: Menus) -> Arrays:
        """Every number that the model needs of the menus."""

    @abc.abstractmethod
    def train(self, inputs: Arrays, task: Task) -> Arrays:
        """The parameters fitted on the task's rows. An entry `converged` that is false is reported."""

    @abc.abstractmethod
    def forward(self, parameters: Arrays, inputs: Arrays, rows: Array) -> Array:
        """Choice probabilities of some rows of the inputs: rows × options."""

    def forward_for(self, parameters: Arrays, inputs: Arrays, rows: Array, subjects: Array) -> Array:
        """As `forward`, for the subject whose number stands beside each row. By default all choose alike."""
        return self.forward(parameters, inputs, rows)

    def train_many(self, inputs: Arrays, tasks: Sequence[Task]) -> list[Arrays]:
        """Several fits. None may depend on which others come with it."""
        return [self.train(inputs, task) for task in tasks]

    def candidates(self, learning_rates: Sequence[float]) -> Sequence[Self]:
        """The variants among which cross-validation selects."""
        return [self]

    def seconds(self, menus: int) -> float:
        """A rough time for one fit. It orders and batches the work, and changes no result."""
        return 0.2

    def _identity(self) -> dict[str, Any]:
        """What decides a fit beyond the inputs and the task."""
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.name not in _NAMES}


_NAMES = ("name", "label")


def identity_of(model: Model) -> dict[str, Any]:
    return model._identity()


@dataclasses.dataclass(frozen=True, kw_only=True)
class TorchModel(Model):
    """A model that is a torch module, trained by Adam on the squared error in minibatches.

    Each input has a row a menu, except those whose name starts with `shared_`. A `learning_rate` of None
    is selected by cross-validation. Set `stack` above 1 if the module works under `torch.vmap`.
    """

    learning_rate: float | None = None
    steps: int = 1000
    batch_size: int = 256

    def __post_init__(self) -> None:
        self.require(self.learning_rate is None or self.learning_rate > 0, "learning_rate", "positive")
        self.require(self.steps > 0, "steps", "positive")
        self.require(self.batch_size > 0, "batch_size", "positive")

    @abc.abstractmethod
    def network(self, inputs: Arrays) -> torch.nn.Module:
        """A new module that maps a dict of input tensors to probabilities, rows × options."""

    def train(self, inputs: Arrays, task: Task) -> Arrays:
        return self.train_many(inputs, [task])[0]

    def train_many(self, inputs: Arrays, tasks: Sequence[Task]) -> list[Arrays]:
        from rrm._fitting import networks

        plan = self._plan()
        if self.stack > 1:
            return networks.train_stacked(lambda: self.network(inputs), inputs, tasks, plan)
        return [networks.train_on_rates(lambda: self.network(inputs), inputs, task, plan) for task in tasks]

    def schedule(self, task: Task) -> tuple[Array, Array]:
        """For a training loop of one's own: each step's positions in `task.rows`, and its learning rate."""
        plan = self._plan()
        rates = [plan.rate(step) for step in range(self.steps)]
        return plan.batches(len(task.rows), task.seed), np.array(rates)

    def _plan(self) -> Plan:
        return Plan(self.learning_rate or DEFAULT_LEARNING_RATE, self.steps, self.batch_size)

    def forward(self, parameters: Arrays, inputs: Arrays, rows: Array) -> Array:
        from rrm._fitting import networks

        return networks.predict(lambda: self.network(inputs), parameters, inputs, rows)

    def candidates(self, learning_rates: Sequence[float]) -> Sequence[Self]:
        rates = [self.learning_rate] if self.learning_rate else learning_rates
        return [dataclasses.replace(self, learning_rate=rate) for rate in rates]

    def seconds(self, menus: int) -> float:
        return self.steps * self.batch_size * (1e-6 if self.stack > 1 else 4e-6)
