"""Adam on all the menus at once, as in the paper, in a compiled loop."""

import dataclasses

from rrm._arrays import Array
from rrm._data.choices import ChoiceData
from rrm._fitting.plan import DEFAULT_LEARNING_RATE
from rrm._fitting.problem import Problem, Solution
from rrm._plugins.gates import LinearGate
from rrm._rule_model.estimators.autograd import Autograd
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.estimators.optimiser import LinearOptimiser
from rrm._rule_model.specification import Specification

_PAPER_SIZED = 5_000  # With this many menus, the paper's gate needs no ridge.
_LARGE = 50_000  # With this many menus no gate needs one, and Adam is the quicker optimiser.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Adam(LinearOptimiser):
    """The loop is written for linear gates. Any other gate gets the same algorithm from `Autograd`."""

    name = "adam"
    learning_rate: float | None = None
    steps: int = 1000

    @property
    def label(self) -> str:
        return f"Adam at rate {self.learning_rate or DEFAULT_LEARNING_RATE:g}"

    @property
    def selects_learning_rate(self) -> bool:
        return self.learning_rate is None

    def settled(self, asked: Specification, data: ChoiceData) -> Estimator:
        if not isinstance(asked.gate, LinearGate):
            return Autograd(**vars(self)).settled(asked, data)
        if self.ridge == "auto" and has_plenty_of_menus(asked, data):
            return dataclasses.replace(self, ridge=0.0)
        return super().settled(asked, data)

    def solve(self, problem: Problem, ridge: float, start: Array | None, rough: bool) -> Solution:
        from rrm._fitting.kernel import adam  # Imported late, because numba is slow to load.

        return adam(problem, ridge, self.learning_rate or DEFAULT_LEARNING_RATE, self.steps)


def has_plenty_of_menus(asked: Specification, data: ChoiceData) -> bool:
    """Whether there are enough menus for Adam with no ridge."""
    as_in_the_paper = not asked.gate.mirrored and asked.method.ridge == "auto"
    return bool(data.groups.max() + 1 >= (_PAPER_SIZED if as_in_the_paper else _LARGE))
