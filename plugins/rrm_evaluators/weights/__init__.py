"""Which rules carry the choices, and on which menus?"""

import rrm
from rrm_evaluators.weights import curves, responsibility, statics
from rrm_evaluators.weights import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [
    responsibility.Responsibility(),
    statics.Statics(),
    curves.Curves(),
]
