"""How well do the models predict menus that they have not seen?"""

import rrm
from rrm_evaluators.prediction import calibration, cv, frontier, leaderboard, learning_curves
from rrm_evaluators.prediction import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [
    cv.CrossValidate(),
    calibration.Calibration(),
    frontier.Frontier(),
    learning_curves.LearningCurves(),
    leaderboard.Leaderboard(),
]
