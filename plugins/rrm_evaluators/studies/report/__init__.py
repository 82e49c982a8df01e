"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.studies.report import everywhere, travel

__all__ = ["everywhere", "travel"]
