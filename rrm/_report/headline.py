"""The few metrics by which runs are compared at a glance."""

import re

import pandas as pd

_HEADLINES = (
    r"trial/[^/]+/earns_its_place|compare/[^/]+/p",
    r"cv/[^/]+/mse",
    r"portability/[^/]+/mse|transfer/[^/]+/mean_mse|people/[^/]+/log_loss",
    r"concentration/effective_rules",
    r"ablation/[^/]+/delta_mse",
)


def headline_metrics(metrics: pd.DataFrame, minimised: str | None) -> list[str]:
    """Of a frame with a row a run, the most telling first: a figure that all runs share tells least."""
    differing = [key for key in metrics if metrics[key].nunique() > 1]
    known = [key for pattern in _HEADLINES for key in metrics if re.fullmatch(pattern, key)]
    shown = sorted(known, key=lambda key: key not in differing) or differing
    shown = shown or [key for key in metrics if not key.startswith("data/")] or list(metrics)
    return list(dict.fromkeys([minimised, *shown])) if minimised and minimised in metrics else shown
