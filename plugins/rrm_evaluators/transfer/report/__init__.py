"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.transfer.report import borrowing, payoff_unit, portability, predict

__all__ = ["borrowing", "payoff_unit", "portability", "predict"]
