"""Does a model show the classic effects of choice under risk?"""

import rrm
from rrm_evaluators.effects import report as report  # This registers how findings are shown.
from rrm_evaluators.effects import scores

EVALUATORS: list[rrm.Evaluator] = [scores.Effects()]
