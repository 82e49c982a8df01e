"""The J-tests of several gates, side by side."""

import pandas as pd

import rrm
from rrm_evaluators.identification.report import j_test
from rrm_evaluators.identification.second_stage import SecondStageFindings
from rrm_evaluators.shared.analysis import present


@present.register
def second_stage(found: SecondStageFindings) -> rrm.Result:
    result = rrm.Result("The J-test with a richer second stage")
    if not found.tests:
        result.warnings.append("No cell is large enough for the two-step estimator.")
        return result
    for gate, tests in found.tests.items():
        result.metrics |= {f"second_stage/{gate}/{name}": v for name, v in j_test.metrics(tests).items()}
        result.text.append(f"{found.terms[gate]} terms on {found.cells} cells. {j_test.outcome(tests, gate)}")
    frame = pd.concat([tests.by_rule.add_suffix(f" ({gate})") for gate, tests in found.tests.items()], axis=1)
    frame = frame.rename_axis("Rule").reset_index()
    result.tables.append(rrm.Table("second_stage", "J-tests by second stage", frame, note=j_test.NOTE))
    return result
