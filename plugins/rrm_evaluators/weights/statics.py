"""How the weights shift with the kind of menu."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.profiles import Profile, StaticsFindings
from rrm_evaluators.shared.summaries import rule_model


@dataclasses.dataclass(frozen=True, kw_only=True)
class Statics(Analysis[StaticsFindings]):
    """Effective and latent weights by decile of some features, with and without the attention rules."""

    name: str = "statics"
    features: str = "difficulty"

    def compute(self, study: rrm.Study) -> StaticsFindings:
        model = rule_model(study)
        content = [rule for rule in model.specification.rules if not rule.positional]
        reduced = (
            [model.configured(rules=content)] if 0 < len(content) < len(model.specification.rules) else []
        )
        measures = rrm.component("feature set", self.features).compute(study.data.menus)
        full, *without = (
            _profiles(study, scored, measures) for scored in study.on_splits([model, *reduced], "statics")
        )
        return StaticsFindings(full, without[0] if without else {})


def _profiles(
    study: rrm.Study, scored: rrm.CrossValidation, measures: Mapping[str, rrm.Array]
) -> dict[str, Profile]:
    menus, deciles = study.data.menus, {name: _deciles(values) for name, values in measures.items()}
    means: dict[str, list[pd.DataFrame]] = {name: [] for name in measures}
    for fit in map(study.as_rule_model, scored.fits):
        both = pd.concat(
            {"effective": fit.responsibilities(menus), "latent": fit.propensities(menus)}, axis=1
        )
        for name, decile in deciles.items():
            means[name].append(both.groupby(decile).mean())
    profiles = {}
    for name, frames in means.items():
        weights = pd.concat(dict(enumerate(frames)), names=["split", "decile"])
        bins = pd.Series(measures[name]).groupby(deciles[name]).agg(menus="size", mean="mean")
        profiles[name] = Profile(bins, weights["effective"], weights["latent"])
    return profiles


def _deciles(values: rrm.Array) -> rrm.Array:
    """From 1 to 10, by each value's mean rank."""
    return np.asarray(np.ceil(pd.Series(values).round(10).rank(pct=True) * 10 - 1e-9).astype(int))
