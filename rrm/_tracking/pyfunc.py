"""What `mlflow.pyfunc.load_model` runs. Stored MLflow models name this module, so it may not move."""

import dataclasses
from pathlib import Path
from typing import Any

import pandas as pd

from rrm._errors import PluginError
from rrm._lookup import load_dataset
from rrm._plugins.registry import register
from rrm._rule_model.model import FittedRuleModel, load_model, record_of


@dataclasses.dataclass(frozen=True)
class _Predictor:
    fit: FittedRuleModel

    def predict(self, menus: Any, params: Any = None) -> pd.DataFrame:
        """From a DataFrame with a row a menu, or from menus, to the columns p_a, p_b, …."""
        if isinstance(menus, pd.DataFrame):
            covariates = list(record_of(self.fit).design.layout.levels)
            menus = load_dataset("table", path=menus, choices=False, covariates=covariates).menus
        chances = self.fit.predict(menus)
        return pd.DataFrame(chances, columns=[f"p_{chr(ord('a') + k)}" for k in range(chances.shape[1])])


def _load_pyfunc(folder: str) -> _Predictor:
    try:
        return _Predictor(load_model(Path(folder) / "model.json"))
    except PluginError:
        # Plugins that are single files are stored with the model.
        register(*sorted(Path(folder).glob("*.py")))
        return _Predictor(load_model(Path(folder) / "model.json"))
