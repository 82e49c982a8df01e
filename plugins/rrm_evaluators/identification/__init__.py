"""Can the choices tell the rules apart, and is the gate's form right?"""

import rrm
from rrm_evaluators.identification import conditions, second_stage, two_step
from rrm_evaluators.identification import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [
    conditions.Identification(),
    two_step.TwoStep(),
    second_stage.SecondStage(),
]
