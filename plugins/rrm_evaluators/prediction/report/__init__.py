"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.prediction.report import calibration, cv, frontier, leaderboard, learning_curves

__all__ = ["calibration", "cv", "frontier", "leaderboard", "learning_curves"]
