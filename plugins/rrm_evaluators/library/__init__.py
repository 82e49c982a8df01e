"""Which rules does the library need?"""

import rrm
from rrm_evaluators.library import (
    ablation,
    baselines,
    discipline,
    library_selection,
    placebo,
    rule_trial,
    variants,
)
from rrm_evaluators.library import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [
    ablation.Ablation(),
    library_selection.LibrarySelection(),
    discipline.Discipline(),
    variants.Variants(),
    placebo.Placebo(),
    baselines.Baselines(),
    rule_trial.RuleTrial(),
]
