"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.effects.report import scores

__all__ = ["scores"]
