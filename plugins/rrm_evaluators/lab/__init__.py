"""What does one lab study say about the rules, and how far can that be trusted?"""

import rrm
from rrm_evaluators.lab import answers
from rrm_evaluators.lab import report as report  # This registers how findings are shown.

EVALUATORS: list[rrm.Evaluator] = [answers.Lab()]
