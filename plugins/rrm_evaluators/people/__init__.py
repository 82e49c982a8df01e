"""Who uses which rules, and is it worth knowing who chooses?"""

import rrm
from rrm_evaluators.people import individuals, types
from rrm_evaluators.people import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [
    individuals.Individuals(),
    types.LatentTypes(),
]
