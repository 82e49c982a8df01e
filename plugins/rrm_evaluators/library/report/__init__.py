"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.library.report import (
    ablation,
    baselines,
    discipline,
    library_selection,
    placebo,
    rule_trial,
    variants,
)

__all__ = ["ablation", "baselines", "discipline", "library_selection", "placebo", "rule_trial", "variants"]
