"""The shape of a built-in evaluator: it computes findings, and a report module shows them."""

import abc
import dataclasses
import functools
from typing import Generic, TypeVar

import rrm

Findings = TypeVar("Findings")


@functools.singledispatch
def present(findings: object) -> rrm.Result:
    """Findings as a section of the report. A group's `report` modules register one function a type."""
    raise rrm.PluginError(f"Nothing is registered to present {type(findings).__name__}.")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Analysis(Generic[Findings], rrm.Evaluator):
    @abc.abstractmethod
    def compute(self, study: rrm.Study) -> Findings:
        """A frozen record of numbers, with no wording and no figures."""

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        findings = self.compute(study)
        return dataclasses.replace(present(findings), findings=findings)
