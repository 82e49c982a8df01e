"""Frozen models on a second data set."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.summaries import label, quickest_first


@dataclasses.dataclass(frozen=True, kw_only=True)
class Portability(rrm.Evaluator):
    """Fit each model on all the data, freeze it, and score it on `target`: a dataset's name or settings."""

    name: str = "portability"
    target: Any = "cpc18"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        target = study.load(self.target)
        result = rrm.Result(
            "Portability", text=[f"Fitted on {study.data!r}, frozen, and scored on {target!r}."]
        )
        result.metrics = {
            "portability/data/menus": len(target),
            "portability/data/trials": target.counts.sum()
            if target.counts_are_trials
            else target.total_trials,
            "portability/data/subjects": target.subjects,
        }
        models = quickest_first(study)
        models += [rrm.component("model", "constant")] * all(model.name != "constant" for model in models)
        rows = []
        for model in models:
            figures = scores(study.fit_all(model).predict(target.menus), target)
            result.metrics |= {f"portability/{model.name}/{name}": value for name, value in figures.items()}
            rows.append((label(model), *figures.values()))
        frame = pd.DataFrame(rows, columns=["Model", "Menu MSE", "SE", "Weighted MSE", "Brier", "Log-loss"])
        is_paper = (
            target.name == "cpc18" and len(target) == published.figures()["portability/data/menus"].value
        )
        shown = [is_paper and published.applies(study, model) for model in models]
        for part, heading in (("mse", "MSE"), ("brier", "Brier"), ("log_loss", "log-loss")):
            frame = published.beside(
                frame, (f"portability/{m.name}/{part}" for m in models), shown, f"Published {heading}"
            )
        frame = frame.sort_values("Menu MSE")
        caption = f"Frozen models on {target.name}{' (SIMULATED)' * target.simulated}"
        note = "SE is over the target's menus. The weighted MSE, Brier score and log-loss count every trial."
        result.tables.append(rrm.Table("portability", caption, frame, {"*": ".4f"}, note, headline=True))
        error, reach = frame["Menu MSE"], 1.96 * frame["SE"]
        figure = plots.dot_plot(
            list(frame["Model"]),
            (error, error - reach, error + reach),
            "Menu-level mean squared error",
            published=frame.get("Published MSE"),
        )
        result.figures.append(
            rrm.Figure("portability", f"{caption}. Bars are ± 1.96 SE over its menus.", figure)
        )
        return result


def scores(predicted: rrm.Array, data: rrm.ChoiceData) -> dict[str, float]:
    """A menu's rates and count hold all that the trial-level scores need."""
    errors, rates = rrm.squared_errors(predicted, data.rates), data.rates
    by_menu = {
        "mse_weighted": errors,
        "brier": errors + (rates * (1 - rates)).sum(axis=1) / 2,
        "log_loss": -(rates * np.log(np.maximum(predicted, 1e-9))).sum(axis=1),
    }
    plain = {"mse": errors.mean(), "mse_se": errors.std() / max(len(errors) - 1, 1) ** 0.5}
    return plain | {name: np.average(values, weights=data.counts) for name, values in by_menu.items()}
