"""The interface of anything that predicts choices: rule models and their benchmarks."""

from __future__ import annotations

import abc
import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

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
    """Anything that predicts choice rates: a rule model, or a rival to compare it with.

    A subclass writes `encode`, `train` and `forward`. It may set `stack`, the number of fits that
    `train_many` would like at once; `heeds_weights`, if it weighs a task of several studies by its counts;
    and `code_version`, to have its fits stored.

    Parameters
    ----------
    name, label : str
        Its name in `models=` and in metrics, and its name in tables.

    Examples
    --------
    >>> class MeanRate(rrm.Model):
    ...     def encode(self, menus):
    ...         return {}
    ...
    ...     def train(self, inputs, task):
    ...         return {"rates": task.rates.mean(axis=0)}
    ...
    ...     def forward(self, parameters, inputs, rows):
    ...         return np.tile(parameters["rates"], (len(rows), 1))
    >>> study = rrm.Study(rrm.load_dataset("synthetic", menus=40), protocol=rrm.Protocol(splits=2))
    >>> study.cross_validate(MeanRate(name="mean_rate")).mse.shape
    (2,)
    """

    label: str = ""
    stack: ClassVar[int] = 1  # `train_many` would like this many fits at once.
    # This says whether the model weighs a task of several studies by its counts.
    heeds_weights: ClassVar[bool] = False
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
        """Decide whatever depends on the data's menus or size.

        Parameters
        ----------
        data : ChoiceData
            All of it, test rows included, so the model may not look at the choices.

        Returns
        -------
        Model
            A copy with those settings filled in. By default the model itself.
        """
        return self

    @abc.abstractmethod
    def encode(self, menus: Menus) -> Arrays:
        """Turn menus into every number that the model needs of them.

        Parameters
        ----------
        menus : Menus
            Those of the data, or new ones to predict.

        Returns
        -------
        dict of numpy.ndarray
            The `inputs` of `train` and `forward`.
        """

    @abc.abstractmethod
    def train(self, inputs: Arrays, task: Task) -> Arrays:
        """Fit the parameters.

        Parameters
        ----------
        inputs : dict of numpy.ndarray
            What `encode` returned for all of the menus.
        task : Task
            The rows to fit, their rates and a seed.

        Returns
        -------
        dict of numpy.ndarray
            The parameters. An entry `converged` that is false is reported.
        """

    @abc.abstractmethod
    def forward(self, parameters: Arrays, inputs: Arrays, rows: Array) -> Array:
        """Predict some of the menus.

        Parameters
        ----------
        parameters : dict of numpy.ndarray
            What `train` returned.
        inputs : dict of numpy.ndarray
            What `encode` returned.
        rows : numpy.ndarray
            The menus to predict.

        Returns
        -------
        numpy.ndarray
            Rows × options of choice probabilities.
        """

    def forward_for(self, parameters: Arrays, inputs: Arrays, rows: Array, subjects: Array) -> Array:
        """Predict for known subjects. By default all choose alike.

        Parameters
        ----------
        parameters, inputs, rows
            As for `forward`.
        subjects : numpy.ndarray
            The number of the subject for each of the rows.

        Returns
        -------
        numpy.ndarray
            Rows × options of choice probabilities.
        """
        return self.forward(parameters, inputs, rows)

    def train_many(self, inputs: Arrays, tasks: Sequence[Task]) -> list[Arrays]:
        """Run several fits, for a model that can do so faster than one by one.

        Parameters
        ----------
        inputs : dict of numpy.ndarray
            What `encode` returned.
        tasks : list of Task
            No fit may depend on which others come with it.

        Returns
        -------
        list of dict
            The parameters for each task.
        """
        return [self.train(inputs, task) for task in tasks]

    def candidates(self, learning_rates: Sequence[float]) -> Sequence[Self]:
        """The variants among which cross-validation selects.

        Parameters
        ----------
        learning_rates : list of float
            The protocol's.

        Returns
        -------
        list of Model
            By default the model alone.
        """
        return [self]

    def seconds(self, menus: int) -> float:
        """Guess the time of one fit. It decides how work is shared out, and changes no result.

        Parameters
        ----------
        menus : int
            The number of training rows.

        Returns
        -------
        float
            Seconds.
        """
        return 0.2

    def _identity(self) -> dict[str, Any]:
        """What decides a fit beyond the inputs and the task."""
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.name not in _NAMES}


_NAMES = ("name", "label")


def identity_of(model: Model) -> dict[str, Any]:
    return model._identity()


class Schedule(NamedTuple):
    batches: Array
    learning_rates: Array


@dataclasses.dataclass(frozen=True, kw_only=True)
class TorchModel(Model):
    """A model that is a torch module, trained by Adam on the squared error in minibatches.

    A subclass writes `encode` and `network`. Each input has a row for each menu, except those whose name
    starts with `shared_`. Set `stack` above 1 if the module works under `torch.vmap`.

    Parameters
    ----------
    learning_rate : float, optional
        Without one, cross-validation selects it.
    steps : int
        The number of minibatches.
    batch_size : int
        The menus in each.

    Examples
    --------
    >>> import torch
    >>> class Logit(torch.nn.Module):
    ...     def __init__(self):
    ...         super().__init__()
    ...         self.slope = torch.nn.Parameter(torch.zeros(1))
    ...
    ...     def forward(self, inputs):
    ...         return (self.slope * inputs["means"]).softmax(dim=-1)
    >>> class MeanLogit(rrm.TorchModel):
    ...     def encode(self, menus):
    ...         return {"means": menus.map_options(lambda block: block.mean)}
    ...
    ...     def network(self, inputs):
    ...         return Logit()
    >>> data = rrm.load_dataset("synthetic", menus=40)
    >>> rrm.Study(data).fit_all(MeanLogit(name="logit", learning_rate=0.01, steps=5)).diverged
    False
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
        """Make a new, untrained network.

        Parameters
        ----------
        inputs : dict of numpy.ndarray
            What `encode` returned, from which to take sizes.

        Returns
        -------
        torch.nn.Module
            It maps a dict of input tensors to probabilities, rows × options.
        """

    def train(self, inputs: Arrays, task: Task) -> Arrays:
        return self.train_many(inputs, [task])[0]

    def train_many(self, inputs: Arrays, tasks: Sequence[Task]) -> list[Arrays]:
        from rrm._fitting import networks

        plan = self._plan()
        if self.stack > 1:
            return networks.train_stacked(lambda: self.network(inputs), inputs, tasks, plan)
        return [networks.train_on_rates(lambda: self.network(inputs), inputs, task, plan) for task in tasks]

    def schedule(self, task: Task) -> Schedule:
        """The minibatches and learning rates, for a training loop of one's own.

        Parameters
        ----------
        task : Task
            The fit.

        Returns
        -------
        named tuple of numpy.ndarray
            `batches`, steps × positions in `task.rows`, and the `learning_rates` of the steps.
        """
        plan = self._plan()
        rates = [plan.rate(step) for step in range(self.steps)]
        return Schedule(plan.batches(len(task.rows), task.seed), np.array(rates))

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
