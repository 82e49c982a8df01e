"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.identification.report import conditions as conditions
from rrm_evaluators.identification.report import second_stage as second_stage
from rrm_evaluators.identification.report import two_step as two_step
