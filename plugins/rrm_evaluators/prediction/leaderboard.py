"""The models beyond the paper beside the best published figures, and on menus that no search has seen."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.summaries import label, over_splits, quickest_first

_SET_ASIDE_SEED = 2026  # fixed before any rule, feature or penalty was chosen; it does not follow `seed`
_BEAST_GB = 0.00843


def set_aside(menus: int) -> tuple[rrm.Array, rrm.Array]:
    """The rows on which choices were made, and the fifth that was kept from them."""
    order = np.random.default_rng(_SET_ASIDE_SEED).permutation(menus)
    return np.sort(order[round(menus / 5) :]), np.sort(order[: round(menus / 5)])


@dataclasses.dataclass(frozen=True, kw_only=True)
class Leaderboard(rrm.Evaluator):
    """Every model on the splits and on a fixed fifth of the menus, with the rule models' weights."""

    name: str = "leaderboard"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, data, models = rrm.Result("Beyond the paper", first=True), study.data, quickest_first(study)
        rest, fifth = (
            np.flatnonzero(np.isin(data.groups, part)) for part in set_aside(data.groups.max() + 1)
        )
        rows: list[tuple[object, ...]] = []
        for model in models:
            error = over_splits(study.cross_validate(model).mse)
            # Even the learning rate is selected without the fifth.
            chosen = study.about(data.subset(rest), splits=5).select(model)
            (fit,) = study.fit(
                [rrm.FitRequest(chosen, data, rest, fifth, study.seed_for("set aside"))],
                f"{model.name}, set aside",
            )
            aside = over_splits(rrm.squared_errors(fit.predictions, data.rates[fifth]))
            result.metrics |= {
                f"set_aside/{model.name}/mse": aside["mean"],
                f"set_aside/{model.name}/se": aside["se"],
            }
            rows.append(
                (label(model), error["mean"], error["low"], error["high"], aside["mean"], aside["se"])
            )
        if published.applies(study):
            theirs = {name: published.figures()[f"cv/{name}/mse"].value for name in ("rule_gating", "mot")}
            rows += [
                ("Published: rule gating", theirs["rule_gating"]),
                ("Published: MOT", theirs["mot"]),
                ("Published: BEAST-GB", _BEAST_GB),
            ]
            result.text.append(
                "BEAST-GB is boosted trees under its authors' own cross-validation, not on these splits."
            )
        frame = pd.DataFrame(
            rows, columns=["Model", "Test MSE", "Low", "High", "Set-aside MSE", "SE"]
        ).sort_values("Test MSE")
        points = (frame[column] for column in ("Test MSE", "Low", "High"))
        floor = None if data.noise is None else (float(data.noise.mean()), "Noise floor")
        figure = plots.dot_plot(list(frame["Model"]), points, "Test mean squared error", line=floor)
        if data.noise is not None:
            noise = {
                "Model": "Noise floor",
                "Test MSE": data.noise.mean(),
                "Set-aside MSE": data.noise[fifth].mean(),
            }
            frame = pd.concat([pd.DataFrame([noise]), frame])[frame.columns]
        note = (
            f"The set-aside column fits on {len(rest):,} menus and scores the "
            f"other {len(fifth):,}; its SE is over menus."
        )
        result.tables.append(
            rrm.Table(
                "leaderboard",
                "Test error on the splits and on the set-aside fifth",
                frame,
                {"*": ".5f"},
                note,
                True,
            )
        )
        result.figures.append(
            rrm.Figure("leaderboard", f"Test error on the splits. {plots.SPLIT_BARS}", figure)
        )
        _weights(result, study, [model for model in models if isinstance(model, rrm.RandomRuleModel)])
        return result


def _weights(result: rrm.Result, study: rrm.Study, models: list[rrm.RandomRuleModel]) -> None:
    columns = {}
    for model in models:
        weights = study.fit_rule_model(model).weights()["weight"]
        attention = weights[[rule.positional for rule in model.library(study.data.menus.options)]].sum()
        result.metrics[f"attention/{model.name}/share"] = attention
        columns[label(model)] = pd.concat([pd.Series({"All attention rules": attention}), weights])
    if columns:
        frame = pd.concat(columns, axis=1).rename_axis("Rule").reset_index()
        caption = "Responsibility weights by model"
        result.tables.append(rrm.Table("weights_by_model", caption, frame, {"*": ".3f"}, headline=True))
