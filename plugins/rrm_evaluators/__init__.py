"""The analyses, in a group for each question that they answer."""

import rrm
from rrm_evaluators import identification, lab, library, people, prediction, replication, transfer, weights


@rrm.hookimpl
def rrm_evaluators() -> list[rrm.Evaluator]:
    groups = (lab, people, prediction, weights, identification, library, transfer, replication)
    return [evaluator for group in groups for evaluator in group.EVALUATORS]
