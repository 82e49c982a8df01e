"""The choices that a posterior was fitted to, which its pointwise log-likelihood needs."""

import dataclasses
from typing import Self

from rrm._arrays import Arrays
from rrm._fitting.panel import Choices
from rrm._rule_model.inputs import Inputs


@dataclasses.dataclass(frozen=True, eq=False)
class Observed:
    """The `inputs` are scaled, and the `choices` point at their rows."""

    inputs: Inputs
    choices: Choices

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        names = [field.name for field in dataclasses.fields(Choices)]
        inputs = Inputs(**{name: values for name, values in arrays.items() if name not in names})
        return cls(inputs, Choices(**{name: arrays[name] for name in names}))

    def as_arrays(self) -> Arrays:
        return self.inputs.as_arrays() | vars(self.choices)
