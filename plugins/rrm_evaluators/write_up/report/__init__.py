"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.write_up.report import account as account
