"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.planning.report import design, power

__all__ = ["design", "power"]
