"""Adam through torch's automatic differentiation, which can fit any gate."""

import dataclasses
import functools

import numpy as np

from rrm._data.choices import ChoiceData
from rrm._data.tasks import Task
from rrm._errors import ConfigError
from rrm._fitting.plan import DEFAULT_LEARNING_RATE, Plan
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.estimates.base import Diagnostics, Estimate
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.estimators.optimiser import Optimiser
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.scaling import Scaling
from rrm._rule_model.specification import Specification


@dataclasses.dataclass(frozen=True, kw_only=True)
class Autograd(Optimiser):
    """It runs a fixed number of steps, and has no test of convergence."""

    name = "autograd"
    learning_rate: float | None = None
    steps: int = 1000

    @property
    def label(self) -> str:
        return f"Adam at rate {self.learning_rate or DEFAULT_LEARNING_RATE:g}"

    @property
    def selects_learning_rate(self) -> bool:
        return self.learning_rate is None

    def settled(self, asked: Specification, data: ChoiceData) -> Estimator:
        if self.ridge == "cv":
            raise ConfigError(
                f"A gate trained by autograd ('{asked.gate.name}') needs a number as its ridge."
            )
        return dataclasses.replace(self, ridge=0.0) if self.ridge == "auto" else self

    def fit(self, gate: Gate, scaling: Scaling, inputs: Inputs, task: Task) -> Estimate:
        from rrm._fitting.autograd import train_gate  # Imported late, because torch is slow to load.

        assert not isinstance(self.ridge, str), "an estimator is settled before it fits"
        problem = self.problem(scaling.apply(gate, inputs.subset(task.rows)), task)
        build = functools.partial(gate.network, problem.design.shape[2], problem.shape[0])
        plan = Plan(self.learning_rate or DEFAULT_LEARNING_RATE, self.steps, gate.batch_size)
        state = train_gate(build, problem, self.ridge, task.seed, plan)
        if isinstance(gate, LinearGate):
            point = Parameters(np.column_stack([state["network.bias"], state["network.weight"]]))
        else:
            point = Parameters(network=state)
        return Estimate(scaling, (point,), Diagnostics(self.ridge, self.steps))

    def seconds(self, menus: int) -> float:
        return self.steps * 1e-3
