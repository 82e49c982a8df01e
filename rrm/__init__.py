"""Random Rule Models."""

from rrm._arrays import Array
from rrm._data.choices import ChoiceData, Trials
from rrm._data.lotteries import Lotteries, Lottery
from rrm._data.menus import Menus
from rrm._errors import ConfigError, DataError, FitError, PluginError, RRMError
from rrm._plugins.datasets import Dataset

__all__ = ["Array", "ChoiceData", "ConfigError", "DataError", "Dataset", "FitError", "Lotteries", "Lottery", "Menus", "PluginError", "RRMError", "Trials"]
