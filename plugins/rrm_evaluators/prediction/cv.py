"""Out-of-sample error of every model on the same splits."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.summaries import DESCRIPTIVE, label, over_splits, quickest_first


@dataclasses.dataclass(frozen=True, kw_only=True)
class CrossValidate(rrm.Evaluator):
    """Test MSE of each model under the two-pass protocol, with paired differences."""

    name: str = "cv"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result = rrm.Result("Held-out error", text=[_protocol_in_words(study)])
        models = quickest_first(study)
        scores = [study.cross_validate(model) for model in models]
        rows, pairs = [], []
        for model, scored in zip(models, scores, strict=True):
            error, key = over_splits(scored.mse), f"cv/{model.name}"
            lead = over_splits(scored.mse - scores[0].mse)
            rate = scored.model.settings.get("learning_rate") or np.nan
            figures = {
                "mse": error["mean"],
                "mse_weighted": scored.mse_weighted.mean(),
                "learning_rate": rate,
            }
            figures |= {f"mse_{part}": error[part] for part in ("sd", "se", "low", "high")}
            if scored is not scores[0]:
                figures |= {"paired_difference": lead["mean"], "paired_se": lead["se"]}
                pairs.append((label(model), lead["mean"], lead["se"], lead["low"], lead["high"]))
            result.metrics |= {f"{key}/{name}": value for name, value in figures.items()}
            result.series |= {
                f"{key}/mse": scored.mse.tolist(),
                f"{key}/mse_weighted": scored.mse_weighted.tolist(),
            }
            rows.append((label(model), *(figures[name] for name in _COLUMNS.values())))
            if unsettled := sum(not fit.parameters.get("converged", True) for fit in scored.fits):
                result.warnings.append(
                    f"{label(model)} had not converged on {unsettled} of {len(scored.fits)} splits."
                )
        if study.protocol.select_on == "test":
            result.warnings.append(
                "Learning rates were selected on the test rows, so these errors are optimistic."
            )

        frame = pd.DataFrame(rows, columns=["Model", *_COLUMNS])
        shown = [published.applies(study, model) for model in models]
        frame = published.beside(frame, (f"cv/{model.name}/mse" for model in models), shown, "Published MSE")
        frame = frame.sort_values("Test MSE")
        note = f"Low and High are the mean ± 1.96 SE. {DESCRIPTIVE}"
        main = frame.dropna(axis="columns", how="all")
        result.tables.append(
            rrm.Table("cv", "Test error", main, {"*": ".5f", "Rate": "g"}, note, headline=True)
        )
        if pairs:
            paired = pd.DataFrame(pairs, columns=["Model", "Difference", "SE", "Low", "High"])
            caption = f"Test MSE minus that of {label(models[0])}, split by split; above 0 is worse"
            result.tables.append(rrm.Table("cv_paired", caption, paired, {"*": ".5f"}, DESCRIPTIVE))
        floor = None if study.data.noise is None else (float(study.data.noise.mean()), "Noise floor")
        if floor:
            result.metrics["data/noise_floor"] = floor[0]
        figure = plots.dot_plot(
            list(frame["Model"]),
            (frame[column] for column in ("Test MSE", "Low", "High")),
            "Test mean squared error",
            published=frame.get("Published MSE"),
            line=floor,
        )
        result.figures.append(rrm.Figure("cv", f"Test error by model. {plots.SPLIT_BARS}", figure))
        return result


_COLUMNS = {
    "Test MSE": "mse",
    "SD": "mse_sd",
    "Low": "mse_low",
    "High": "mse_high",
    "Weighted MSE": "mse_weighted",
    "Rate": "learning_rate",
}


def _protocol_in_words(study: rrm.Study) -> str:
    protocol, count = study.protocol, len(study.splits)
    if protocol.folds:
        return f"{count}-fold cross-validation: each menu is predicted by a fit that did not see it."
    return (
        f"{count} random splits, each holding out {protocol.test_fraction:.0%} "
        "of the menus. A model's learning "
        f"rate is the one with the lowest mean error on the {protocol.select_on} rows."
    )
