"""The analyses, in a group for each question that they answer."""

import rrm
from rrm_evaluators import identification, lab, library, prediction, replication, transfer, weights


@rrm.hookimpl
def rrm_evaluators() -> list[rrm.Evaluator]:
    groups = (lab, prediction, weights, identification, library, transfer, replication)
    return [evaluator for group in groups for evaluator in group.EVALUATORS]
