"""The public names, which `rrm` hands out."""

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData, Trials
from rrm._data.lotteries import Lotteries, Lottery, Option
from rrm._data.menus import Menus
from rrm._data.tasks import Task
from rrm._engine.requests import Fit, FitRequest
from rrm._errors import ConfigError, DataError, FitError, PluginError, RRMError, TooLittleData
from rrm._files import cache_dir
from rrm._fitting.mixture import squared_errors
from rrm._lookup import component, components, load_dataset
from rrm._plugins.datasets import Dataset
from rrm._plugins.evaluators import Evaluator, Figure, Result, Table
from rrm._plugins.features import FeatureSet
from rrm._plugins.gates import Gate, LinearGate
from rrm._plugins.hookspecs import hookimpl
from rrm._plugins.models import Model, TorchModel
from rrm._plugins.registry import register
from rrm._plugins.rules import Library, PairwiseRule, Rule, rule
from rrm._protocol import Protocol, Split
from rrm._rule_model.model import FittedRuleModel, RandomRuleModel, load_model
from rrm._rule_model.verdicts import verdicts
from rrm._simulation.people import simulate_people
from rrm._simulation.population import Population
from rrm._study import CrossValidation, Study

__all__ = [
    "Array",
    "Arrays",
    "ChoiceData",
    "ConfigError",
    "CrossValidation",
    "DataError",
    "Dataset",
    "Evaluator",
    "FeatureSet",
    "Figure",
    "Fit",
    "FitError",
    "FitRequest",
    "FittedRuleModel",
    "Gate",
    "Library",
    "LinearGate",
    "Lotteries",
    "Lottery",
    "Menus",
    "Model",
    "Option",
    "PairwiseRule",
    "PluginError",
    "Population",
    "Protocol",
    "RRMError",
    "RandomRuleModel",
    "Result",
    "Rule",
    "Split",
    "Study",
    "Table",
    "Task",
    "TooLittleData",
    "TorchModel",
    "Trials",
    "cache_dir",
    "component",
    "components",
    "hookimpl",
    "load_dataset",
    "load_model",
    "register",
    "rule",
    "simulate_people",
    "squared_errors",
    "verdicts",
]
