"""Metrics, wording, tables and figures, made from this group's findings."""

from rrm_evaluators.library.report import (
    ablation,
    across_studies,
    baselines,
    discipline,
    library_selection,
    placebo,
    rule_trial,
    variants,
)

__all__ = [
    "ablation",
    "across_studies",
    "baselines",
    "discipline",
    "library_selection",
    "placebo",
    "rule_trial",
    "variants",
]
