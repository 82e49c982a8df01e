"""What may a paper say about this study? It sums up the findings of the groups lab, groups and people."""

import rrm
from rrm_evaluators.write_up import account
from rrm_evaluators.write_up import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [account.WriteUp()]
