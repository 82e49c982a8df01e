"""What every estimator provides."""

import abc
import dataclasses
from typing import ClassVar

from rrm._arrays import Arrays
from rrm._data.choices import ChoiceData
from rrm._data.tasks import Task
from rrm._plugins.gates import Gate
from rrm._rule_model.design import Needs
from rrm._rule_model.estimates.base import Estimate
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.scaling import Scaling
from rrm._rule_model.specification import Objective, Specification


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimator(abc.ABC):
    """A way of fitting a rule model's gate, chosen with `optimizer=NAME`.

    Its fields are its settings. One that `RandomRuleModel` also has, such as `steps` or `ridge`, takes the
    model's value. Any other needs a default, and a user sets it with `optimizer={"name": NAME, KEY: VALUE}`.

    A subclass must write `fit` and `describe`. One that minimises a loss with a ridge has less to write if
    it extends `LinearOptimiser`. One whose estimate is a `JointPosterior` sets `is_sampled`, and the lab
    evaluators then accept it.
    """

    name: ClassVar[str]
    is_sampled: ClassVar[bool] = False
    objective: Objective = "auto"

    @abc.abstractmethod
    def fit(self, gate: Gate, scaling: Scaling, inputs: Inputs, task: Task) -> Estimate:
        """Fit the gate to one task.

        Parameters
        ----------
        gate
            The model's gate.
        scaling
            Fitted to the task's rows already. The estimate keeps it.
        inputs
            Of every menu, and not yet scaled. `scaling.apply(gate, inputs.subset(task.rows))` gives the
            training menus as the gate sees them.
        task
            The rows to fit, their choice rates, and the seed for anything random.
        """

    @abc.abstractmethod
    def describe(self, fit: Fitted) -> str:
        """How a fit was made, in words that follow "… fitted to 300 menus of my study" and end a sentence."""

    def settled(self, asked: Specification, data: ChoiceData) -> "Estimator":
        """This estimator with its "auto" settings decided. Raise `ConfigError` if it cannot fit the model.

        It may look at the data's menus, size and kind, but not at the choices, since some are held out.
        The `objective` has been decided already.
        """
        return self

    def restore(self, arrays: Arrays) -> Estimate:
        """The estimate that `fit` returned, from its arrays."""
        return Estimate.from_arrays(arrays)

    @property
    def needs(self) -> Needs:
        """What `fit` needs among its inputs."""
        return Needs()

    @property
    def selects_learning_rate(self) -> bool:
        """Whether cross-validation should try each of the protocol's learning rates."""
        return False

    def gives_intervals(self, data: ChoiceData) -> bool:
        """Whether its estimate of this data has draws of its own, so that no bootstrap is run."""
        return False

    def seconds(self, menus: int) -> float:
        """A rough time for one fit. It decides how work is shared out, and changes no result."""
        return 0.2
