"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.lab.report import answers as answers
