"""Which rules does the library need?"""

import rrm
from rrm_evaluators.library import ablation, library_selection, robustness, rule_trial
from rrm_evaluators.library import report as report  # registers how findings are shown

EVALUATORS: list[rrm.Evaluator] = [
    ablation.Ablation(),
    library_selection.LibrarySelection(),
    robustness.Discipline(),
    robustness.Variants(),
    robustness.Placebo(),
    robustness.Baselines(),
    rule_trial.RuleTrial(),
]
