"""Completeness and restrictiveness: how much a model captures, and how little noise it can fit."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.scrambling import offer_patterns, shuffle_within
from rrm_evaluators.shared.summaries import label, named_model, over_splits, quickest_first


@dataclasses.dataclass(frozen=True, kw_only=True)
class Frontier(rrm.Evaluator):
    """Completeness between a baseline and a benchmark, and restrictiveness on permuted targets.

    `models` limits it to some of the study's models.
    """

    name: str = "frontier"
    baseline: str = "neural_eu"
    benchmark: str = "mot"
    permutations: int = 10
    models: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.require(self.permutations > 0, "permutations", "positive")

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, noise = rrm.Result("Completeness and restrictiveness"), study.data.noise
        models = [m for m in quickest_first(study) if m.name in self.models] or quickest_first(study)
        ends = [named_model(study, name) for name in (self.baseline, self.benchmark)]
        worst, best = (study.cross_validate(model).mse for model in ends)
        gap = worst.mean() - best.mean()
        if gap <= 0:
            gap = np.nan
            result.warnings.append(
                f"{label(ends[1])} does not beat {label(ends[0])}, so completeness against it is undefined."
            )
        room = np.nan if noise is None else worst.mean() - noise.mean()
        rows = []
        for model in models:
            gain = over_splits(worst - study.cross_validate(model).mse)
            ratios = self._restrictiveness(study, study.select(model))
            ratio = over_splits(ratios)
            score, of_possible = gain["mean"] / gap, gain["mean"] / room if room > 0 else np.nan
            rows.append((label(model), score, gain["se"] / gap, of_possible, ratio["mean"], ratio["se"]))
            result.series[f"restrictiveness/{model.name}/ratio"] = ratios.tolist()
            result.metrics |= {
                f"completeness/{model.name}/score": score,
                f"completeness/{model.name}/against_noise_floor": of_possible,
                f"restrictiveness/{model.name}/ratio": ratio["mean"],
                f"restrictiveness/{model.name}/se": ratio["se"],
            }
        columns = [
            "Model",
            "Completeness",
            "SE of completeness",
            "Against noise floor",
            "Restrictiveness",
            "SE",
        ]
        frame = pd.DataFrame(rows, columns=columns)
        shown = [published.applies(study, model) for model in models]
        frame = published.beside(
            frame, (f"completeness/{m.name}/score" for m in models), shown, "Published completeness"
        )
        frame = published.beside(
            frame, (f"restrictiveness/{m.name}/ratio" for m in models), shown, "Published restrictiveness"
        )
        note = (
            f"Completeness is the share of the gap from {label(ends[0])} to "
            f"{label(ends[1])}, or to the noise floor, "
            "that a model closes. Restrictiveness is its training MSE on permuted rates over a constant's: "
            f"{len(ratios)} splits × {self.permutations} permutations, trained as on the real rates."
        )
        if any(study.select(model).settings.get("ridge") == "cv" for model in models):
            note += (
                " A ridge chosen by cross-validation is chosen anew, which "
                "makes a model look more restrictive."
            )
        result.tables.append(
            rrm.Table("frontier", "Completeness and restrictiveness", frame, {"*": ".3f"}, note, True)
        )

        figure, (axes,) = plots.panels(size=(7.0, 4.0))
        for index, (name, score, score_se, _, mean, se) in enumerate(rows):
            bars = {"xerr": np.nan_to_num(1.96 * score_se), "yerr": np.nan_to_num(1.96 * se)}
            axes.errorbar(
                score, mean, **bars, label=name, linestyle="", markersize=7, **plots.series_style(index)
            )
        axes.set(
            xlabel=f"Completeness ({label(ends[0])} = 0, {label(ends[1])} = 1)", ylabel="Restrictiveness"
        )
        figure.legend(loc="outside right upper", frameon=False, fontsize=9)
        result.figures.append(
            rrm.Figure("frontier", f"Up and to the right is better. {plots.SPLIT_BARS}", figure)
        )
        return result

    def _restrictiveness(self, study: rrm.Study, model: rrm.Model) -> rrm.Array:
        """A ratio for each split. Rates move only between menus that offer the same positions."""
        data, patterns = study.data, offer_patterns(study.data.menus)
        requests, constants = [], []
        for split in study.splits:
            rates, pattern = data.rates[split.train], patterns[split.train]
            constants.append(
                rrm.squared_errors(
                    pd.DataFrame(rates).groupby(pattern).transform("mean").to_numpy(), rates
                ).mean()
            )
            for permutation in range(self.permutations):
                rows = split.train[
                    shuffle_within(pattern, study.seed_for("permutation", split.seed, permutation))
                ]
                targets = data.rates[rows], data.counts[rows]
                requests.append(rrm.FitRequest(model, data, split.train, None, split.seed, *targets))
        errors = np.array([fit.train_mse for fit in study.fit(requests, f"{model.name}, permuted rates")])
        return np.asarray(errors.reshape(-1, self.permutations).mean(axis=1) / constants)
