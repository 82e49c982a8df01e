"""Does a richer gate pass the J-test where the affine one fails?"""

import dataclasses

import rrm
from rrm_evaluators.identification import j_test
from rrm_evaluators.identification.procedure import OnCells, fit_with_gate


@dataclasses.dataclass(frozen=True, eq=False)
class SecondStageFindings:
    """Each gate's number of independent `terms` and its `tests`. Both are empty if there are no `cells`."""

    cells: int
    terms: dict[str, int]
    tests: dict[str, j_test.Tests]


@dataclasses.dataclass(frozen=True, kw_only=True)
class SecondStage(OnCells[SecondStageFindings]):
    """The J-test with the terms of each of some linear gates in the second stage, on the same cells.

    Each gate is fitted, and its p-values come from so many `simulations` under that fit.
    """

    name: str = "second_stage"
    clusters: int = 150
    gates: tuple[str, ...] = ("affine", "spline")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require(bool(self.gates), "gates", "one or more gates")

    def compute(self, study: rrm.Study) -> SecondStageFindings:
        terms, tests = {}, {}
        for name in self.gates:
            null = fit_with_gate(study, name)
            procedure = self._procedure(study, null)
            if not procedure.cells:
                break
            terms[name] = procedure.sample.design.shape[1]
            tests[name] = j_test.run_tests(study, procedure, null, self.simulations)
        return SecondStageFindings(len(procedure.cells), terms, tests)
