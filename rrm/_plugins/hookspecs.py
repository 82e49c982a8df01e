"""The hooks through which a package offers components. Each returns a list of instances or classes."""

from collections.abc import Iterable
from pathlib import Path

import pluggy

from rrm._plugins.datasets import Dataset
from rrm._plugins.evaluators import Evaluator
from rrm._plugins.features import FeatureSet
from rrm._plugins.gates import Gate
from rrm._plugins.models import Model
from rrm._plugins.rules import Library, Rule

hookspec = pluggy.HookspecMarker("rrm")
hookimpl = pluggy.HookimplMarker("rrm")


class Hooks:
    @hookspec
    def rrm_rules(self) -> Iterable[Rule]:
        """Decision rules."""
        return ()

    @hookspec
    def rrm_libraries(self) -> Iterable[Library]:
        """Named lists of rules."""
        return ()

    @hookspec
    def rrm_datasets(self) -> Iterable[Dataset]:
        """Sources of choice data."""
        return ()

    @hookspec
    def rrm_gates(self) -> Iterable[Gate]:
        """Gates."""
        return ()

    @hookspec
    def rrm_feature_sets(self) -> Iterable[FeatureSet]:
        """What gates look at."""
        return ()

    @hookspec
    def rrm_models(self) -> Iterable[Model]:
        """Predictors to cross-validate."""
        return ()

    @hookspec
    def rrm_evaluators(self) -> Iterable[Evaluator]:
        """Analyses."""
        return ()

    @hookspec
    def rrm_experiments(self) -> Iterable[Path]:
        """Experiment YAML files, each known by its stem."""
        return ()

    @hookspec
    def rrm_model_files(self) -> Iterable[Path]:
        """Saved models that `load_model` finds by their stem."""
        return ()


# Each kind of thing that can be registered: its hook and its type.
KINDS: dict[str, tuple[str, type]] = {
    "rule": ("rrm_rules", Rule),
    "library": ("rrm_libraries", Library),
    "dataset": ("rrm_datasets", Dataset),
    "gate": ("rrm_gates", Gate),
    "feature set": ("rrm_feature_sets", FeatureSet),
    "model": ("rrm_models", Model),
    "evaluator": ("rrm_evaluators", Evaluator),
    "experiment": ("rrm_experiments", Path),
    "model file": ("rrm_model_files", Path),
}
