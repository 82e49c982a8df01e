"""A saved model on new menus."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.summaries import descriptions, letter, listed
from rrm_evaluators.transfer.portability import scores

_MOST_IN_WORDS = 20_000


@dataclasses.dataclass(frozen=True, kw_only=True)
class Predict(rrm.Evaluator):
    """A saved model's probabilities for the data's menus, with each rule's verdict and share."""

    name: str = "predict"
    model_path: str | None = None
    payoff_unit: float | None = None

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        if self.model_path is None:
            raise rrm.ConfigError(
                "Say which model with model_path=FILE, or a shipped one such as model_path=choices13k."
            )
        fit, data = rrm.load_model(self.model_path), study.data
        fit = fit if self.payoff_unit is None else fit.in_units(self.payoff_unit)
        result = rrm.Result("Predictions", text=[f"The model: {fit.describe()}"])
        verdicts, outside = fit.verdicts(data), fit.outside_range(data)
        columns = (
            menu_columns(data) | probability_columns(fit, data.menus) | {"outside_range": outside.any(axis=1)}
        )
        brief = pd.DataFrame(columns)
        letters = np.array([*map(letter, range(rrm.Menus.MAX_OPTIONS)), "abstains"])
        parts = [
            brief,
            verdicts.apply(lambda each: letters[each]).add_prefix("verdict_"),
            fit.responsibilities(data).add_prefix("share_"),
        ]
        result.tables += [
            rrm.Table("probabilities", "Choice probabilities", brief, {"*": ".3f"}, headline=True),
            rrm.Table(
                "predictions",
                "The same with each rule's verdict and share",
                pd.concat(parts, axis=1),
                {"*": ".3f"},
            ),
        ]
        beyond, silent = int(outside.any(axis=1).sum()), int((verdicts < 0).all(axis=1).sum())
        result.metrics = {"predict/outside_range": beyond, "predict/no_active_rule": silent}
        if data.has_choices:
            result.metrics |= {
                f"predict/{name}": value for name, value in scores(fit.predict(data), data).items()
            }
            result.text.append(f"Against the observed rates the MSE is {result.metrics['predict/mse']:.4f}.")
        if beyond:
            result.warnings.append(
                f"{beyond:,} of {len(data):,} menus lie outside the training range "
                f"of {listed(outside.columns[outside.any()])}, "
                "so their predictions are extrapolations. If the money is in another unit, set payoff_unit."
            )
        if silent:
            result.warnings.append(f"No rule is active on {silent:,} menus, which get an even split.")
        if fit.simulated:
            result.warnings.append("The model was fitted on SIMULATED data.")
        return result


def menu_columns(data: rrm.ChoiceData) -> dict[str, Any]:
    words = {"options": descriptions(data.menus, range(len(data)))} if len(data) <= _MOST_IN_WORDS else {}
    return {"menu": np.arange(len(data)), **words}


def probability_columns(fit: rrm.FittedRuleModel, menus: rrm.Menus) -> dict[str, Any]:
    parts = fit.predict_interval(menus) if "se" in fit.weights() else {"probability": fit.predict(menus)}
    return {
        f"{'p' if name == 'probability' else name}_{letter(option)}": values[:, option]
        for name, values in parts.items()
        for option in range(menus.options if name == "probability" or menus.options > 2 else 1)
    }
