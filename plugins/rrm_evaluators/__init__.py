"""The analyses: the paper's, those for a user's own data, and those that go beyond the paper."""

import rrm
from rrm_evaluators import (
    ablation,
    borrowing,
    calibration,
    curves,
    cv,
    frontier,
    identification,
    leaderboard,
    learning_curves,
    library_selection,
    portability,
    predict,
    responsibility,
    robustness,
    rule_trial,
    scorecard,
    statics,
    two_step,
)


@rrm.hookimpl
def rrm_evaluators() -> list[rrm.Evaluator]:
    return [
        cv.CrossValidate(),
        responsibility.Responsibility(),
        identification.Identification(),
        ablation.Ablation(),
        statics.Statics(),
        frontier.Frontier(),
        learning_curves.LearningCurves(),
        portability.Portability(),
        two_step.TwoStep(),
        two_step.SecondStage(),
        library_selection.LibrarySelection(),
        robustness.Discipline(),
        robustness.Variants(),
        robustness.Placebo(),
        robustness.Baselines(),
        scorecard.Scorecard(),
        calibration.Calibration(),
        predict.Predict(),
        rule_trial.RuleTrial(),
        leaderboard.Leaderboard(),
        curves.Curves(),
        borrowing.Borrowing(),
        borrowing.PayoffUnit(),
    ]
