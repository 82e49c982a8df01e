"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.replication.report import paper_scale as paper_scale
from rrm_evaluators.replication.report import scorecard as scorecard
