"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.groups.report import compare as compare
