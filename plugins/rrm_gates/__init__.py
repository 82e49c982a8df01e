"""Gates, the features that they look at, and the rule models built from them."""

from pathlib import Path

import rrm
from rrm_gates import features, gates


@rrm.hookimpl
def rrm_gates() -> list[rrm.Gate]:
    return [gates.Affine(), gates.Mirror(), gates.Constant(), gates.Spline(), gates.Neural()]


@rrm.hookimpl
def rrm_feature_sets() -> list[rrm.FeatureSet]:
    return [
        features.Summary(),
        features.Raw(),
        features.Levels(),
        features.Difficulty(),
        features.Attributes(),
        features.Nothing(),
    ]


@rrm.hookimpl
def rrm_models() -> list[rrm.Model]:
    return [rrm.RandomRuleModel(label="Rule gating", optimizer="adam", objective="mse", ridge=0.0)]


@rrm.hookimpl
def rrm_model_files() -> list[Path]:
    return sorted((Path(__file__).parent / "fitted").glob("*.json"))
