"""The figures that Seror (2026) published. They are only ever shown beside ours."""

import dataclasses
import functools
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import rrm

_PAPER_MENUS = 9831


@dataclasses.dataclass(frozen=True)
class Published:
    topic: str
    value: float
    tolerance: float
    cause: str


@functools.cache
def figures() -> dict[str, Published]:
    """By metric name."""
    found = {}
    for group in yaml.safe_load(Path(__file__).with_name("published.yaml").read_text("utf-8")):
        for name, value in group["values"].items():
            cause = group.get("causes", {}).get(name) or group.get("cause", "The cause is not known.")
            key = group.get("metric", "{}").format(name)
            found[key] = Published(group["topic"], float(value), float(group["tolerance"]), cause)
    return found


def applies(study: rrm.Study, model: rrm.Model | None = None) -> bool:
    """Whether this is the paper's data and, for a rule model, the paper's specification."""
    if study.data.name != "choices13k" or len(study.data) != _PAPER_MENUS:
        return False
    if not isinstance(model, rrm.RandomRuleModel):
        return True
    paper = rrm.RandomRuleModel().resolved()
    parts = ("rules", "gate", "features", "prior", "payoff_unit")
    return all(getattr(model, part) == getattr(paper, part) for part in parts)


def beside(
    frame: pd.DataFrame, keys: Iterable[str], shown: bool | Iterable[bool], column: str = "Published"
) -> pd.DataFrame:
    """The frame with a column of published values, a metric a row, if any of them applies."""
    values = np.array([figures()[key].value if key in figures() else np.nan for key in keys])
    values = np.where(shown if isinstance(shown, bool) else list(shown), values, np.nan)
    return frame.assign(**{column: values}) if np.isfinite(values).any() else frame
