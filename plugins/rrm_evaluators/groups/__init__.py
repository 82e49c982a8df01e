"""Do groups of subjects, or the same subjects under several conditions, use the rules differently?"""

import rrm
from rrm_evaluators.groups import compare
from rrm_evaluators.groups import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [compare.Compare()]
