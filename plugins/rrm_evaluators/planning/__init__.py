"""Which menus should a study have, and how many subjects?"""

import rrm
from rrm_evaluators.planning import design, power
from rrm_evaluators.planning import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [design.ChooseMenus(), power.PowerAnalysis()]
