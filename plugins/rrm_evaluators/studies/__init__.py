"""What holds across many studies?"""

import rrm
from rrm_evaluators.studies import everywhere, travel
from rrm_evaluators.studies import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [travel.Travel(), everywhere.Everywhere()]
