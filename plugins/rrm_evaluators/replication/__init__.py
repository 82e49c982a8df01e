"""Do the paper's figures and conclusions reproduce?"""

import rrm
from rrm_evaluators.replication import report as report  # registers how findings are shown
from rrm_evaluators.replication import scorecard

EVALUATORS: list[rrm.Evaluator] = [
    scorecard.Scorecard(),
]
