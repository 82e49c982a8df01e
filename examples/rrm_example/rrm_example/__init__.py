"""An rrm plugin with one component of each kind."""

from pathlib import Path

import rrm
from rrm_example import components


@rrm.hookimpl
def rrm_rules() -> list[rrm.Rule]:
    return [components.Aspiration()]


@rrm.hookimpl
def rrm_libraries() -> list[rrm.Library]:
    return [rrm.Library(name="ambitious", rules=("Aspiration", "MMn", "MMx", "A1", "A2"))]


@rrm.hookimpl
def rrm_datasets() -> list[rrm.Dataset]:
    return [components.CoinFlips()]


@rrm.hookimpl
def rrm_feature_sets() -> list[rrm.FeatureSet]:
    return [components.Stakes()]


@rrm.hookimpl
def rrm_gates() -> list[rrm.Gate]:
    return [components.Bottleneck()]


@rrm.hookimpl
def rrm_models() -> list[rrm.Model]:
    return [components.BestMean()]


@rrm.hookimpl
def rrm_evaluators() -> list[rrm.Evaluator]:
    return [components.HitRate()]


@rrm.hookimpl
def rrm_experiments() -> list[Path]:
    return [Path(__file__).with_name("example_study.yaml")]
