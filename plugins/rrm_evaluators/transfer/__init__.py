"""Does a fitted model carry over to other data?"""

import rrm
from rrm_evaluators.transfer import borrowing, payoff_unit, portability, predict
from rrm_evaluators.transfer import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [
    portability.Portability(),
    predict.Predict(),
    borrowing.Borrowing(),
    payoff_unit.PayoffUnit(),
]
