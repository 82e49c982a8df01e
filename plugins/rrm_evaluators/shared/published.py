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
    """A figure under the paper's `name` for it. The head of published.yaml explains the other fields."""

    topic: str
    name: str
    value: float
    se: float
    se_metric: str
    over_splits: bool
    rounding: float
    trivial: float
    unscored: str
    cause: str
    cause_is_tested: bool


@functools.cache
def figures() -> dict[str, Published]:
    """By metric name."""
    found = {}
    for group in yaml.safe_load(Path(__file__).with_name("published.yaml").read_text("utf-8")):
        for key, entry in group["values"].items():
            value, se = entry if isinstance(entry, list) else (entry, 0)
            tested = group.get("tested", {}).get(key)
            found[group.get("metric", "{}").format(key)] = Published(
                topic=group["topic"],
                name=group["name"].format(group.get("names", {}).get(key, key)),
                value=float(value),
                se=float(se),
                se_metric=group.get("se_metric", "").format(key),
                over_splits=group.get("over_splits", False),
                rounding=np.nan if "unscored" in group else 10.0 ** -group["digits"] / 2,
                trivial=float(group.get("trivial", np.nan)),
                unscored=group.get("unscored", ""),
                cause=tested or group.get("guesses", {}).get(key) or group.get("guess", ""),
                cause_is_tested=bool(tested),
            )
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
