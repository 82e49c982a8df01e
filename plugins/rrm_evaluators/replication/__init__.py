"""Do the paper's figures and conclusions reproduce?"""

import rrm
from rrm_evaluators.replication import paper_scale, scorecard
from rrm_evaluators.replication import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [
    paper_scale.PaperScale(),
    scorecard.Scorecard(),
]
