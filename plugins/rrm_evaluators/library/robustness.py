"""The paper's other robustness checks."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.identification.conditions import agreement
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.scrambling import NeverAbstaining, complexity_strata, shuffled
from rrm_evaluators.shared.summaries import (
    label,
    model_verdicts,
    mse_columns,
    named_model,
    over_splits,
    rule_model,
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Discipline(rrm.Evaluator):
    """ε-dominance: a stricter test of activity for rules with an `epsilon` setting, or none below 0."""

    name: str = "discipline"
    epsilons: tuple[float, ...] = (-2, 0, 0.01, 0.05, 0.1)

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, model, menus = rrm.Result("Activity discipline"), rule_model(study), study.data.menus
        epsilons = [each for each in self.epsilons if each >= 0 or not model.gate.mirrored]
        if len(epsilons) < len(self.epsilons):
            result.text.append(
                "An ε below 0 favours the last option, so it is left out under a mirrored gate."
            )
        models = [model.configured(rules=_with_margin(model, menus.options, each)) for each in epsilons]
        rows = []
        for epsilon, variant, scored in zip(
            epsilons, models, study.on_splits(models, "ε-dominance"), strict=True
        ):
            verdicts = model_verdicts(study, model, variant.rules).to_numpy()
            active, agreeing = agreement(verdicts, study.data.rates)
            figures = {
                "mean_active": active.mean(),
                "mean_agreeing": agreeing.mean(),
                "mse": scored.mse.mean(),
            }
            result.metrics |= {f"discipline/{epsilon:g}/{name}": value for name, value in figures.items()}
            counts = {
                "Active rules": active.mean(),
                "Agreeing": agreeing.mean(),
                "Menus with none": int((active == 0).sum()),
            }
            rows.append({"ε": float(epsilon)} | counts | mse_columns(scored))
        keys = (f"discipline/{epsilon:g}/mse" for epsilon in epsilons)
        frame = published.beside(pd.DataFrame(rows), keys, published.applies(study, model))
        formats = {"*": ".5f", "ε": "g", "Active rules": ".2f", "Agreeing": ".2f"}
        note = "Below 0 every abstention counts for the last option."
        result.tables.append(
            rrm.Table("discipline", "Test error under ε-dominance", frame, formats, note, headline=True)
        )
        return result


def _with_margin(model: rrm.RandomRuleModel, options: int, epsilon: float) -> list[rrm.Rule]:
    if epsilon < 0:
        return [
            NeverAbstaining(name=rule.name, family=rule.family, original=rule)
            for rule in model.library(options)
        ]
    return [rule.configured(epsilon=epsilon) if "epsilon" in rule.settings else rule for rule in model.rules]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Variants(rrm.Evaluator):
    """The rule model without its attention rules, and on other `features`, beside the study's models."""

    name: str = "variants"
    features: tuple[str, ...] = ("raw",)

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, model = rrm.Result("Variants of the rule model"), study.rule_model
        content = [rule for rule in model.rules if not rule.positional]
        changes: dict[str, tuple[str, dict[str, object]]] = {
            n: (f"{n} features", {"features": n}) for n in self.features
        }
        if 0 < len(content) < len(model.rules):
            changes["no_attention"] = ("no attention", {"rules": content})
        models = {f"cv/{each.name}": each for each in study.models}
        for name, (words, change) in changes.items():
            variant = model.configured(**change)
            models[f"variants/{name}"] = dataclasses.replace(
                variant, name=f"{model.name}_{name}", label=f"{label(model)}, {words}"
            )
        rows = []
        for key, each in models.items():
            scored = study.cross_validate(each)
            error = over_splits(scored.mse)
            rows.append(
                {"Model": label(each)} | mse_columns(scored) | {"Low": error["low"], "High": error["high"]}
            )
            rows[-1] |= {
                "Weighted MSE": scored.mse_weighted.mean(),
                "Rate": scored.model.settings.get("learning_rate") or np.nan,
            }
            if key.startswith("variants"):
                result.metrics |= {f"{key}/mse": error["mean"], f"{key}/mse_sd": error["sd"]}
        frame = published.beside(
            pd.DataFrame(rows), (f"{key}/mse" for key in models), published.applies(study, model)
        )
        frame = frame.sort_values("Test MSE")
        result.tables.append(
            rrm.Table(
                "variants", "Test error of the variants", frame, {"*": ".5f", "Rate": "g"}, headline=True
            )
        )
        points = (frame[column] for column in ("Test MSE", "Low", "High"))
        figure = plots.dot_plot(
            list(frame["Model"]), points, "Test mean squared error", published=frame.get("Published")
        )
        result.figures.append(
            rrm.Figure("variants", f"Test error with the variants. {plots.SPLIT_BARS}", figure)
        )
        return result


@dataclasses.dataclass(frozen=True, kw_only=True)
class Placebo(rrm.Evaluator):
    """Shuffle each rule's verdicts among menus of like complexity, anew for every split, and refit."""

    name: str = "placebo"
    strata: int = 10

    def __post_init__(self) -> None:
        self.require(self.strata > 0, "strata", "positive")

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        model, menus = rule_model(study), study.data.menus
        strata, rules = complexity_strata(menus, self.strata), model.library(menus.options)
        placebos = [
            model.configured(
                rules=[shuffled(rule, strata, study.seed_for("placebo", k, rule.name)) for rule in rules]
            )
            for k in range(len(study.splits))
        ]
        real, placebo = study.on_splits([model, placebos], "placebo")
        frame = pd.DataFrame(
            [{"Library": "Real"} | mse_columns(real), {"Library": "Placebo"} | mse_columns(placebo)]
        )
        frame = published.beside(
            frame, ("cv/rule_gating/mse", "placebo/mse"), published.applies(study, model)
        )
        return rrm.Result(
            "Placebo library",
            metrics={"placebo/mse": placebo.mse.mean(), "placebo/mse_sd": over_splits(placebo.mse)["sd"]},
            series={"placebo/mse": placebo.mse.tolist()},
            tables=[
                rrm.Table("placebo", "Test error with shuffled verdicts", frame, {"*": ".5f"}, headline=True)
            ],
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Baselines(rrm.Evaluator):
    """General-purpose learners on summary statistics, on the rules' verdicts, and on both."""

    name: str = "baselines"
    learners: tuple[str, ...] = ("fractional_logit", "boosted_trees")

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, rows, keys = rrm.Result("Feature-based baselines"), [], []
        for learner in (named_model(study, name) for name in self.learners):
            kinds = ("statistics", "rules", "combined")
            models = [learner.configured(inputs=kind, rules=study.rule_model.rules) for kind in kinds]
            for kind, scored in zip(kinds, study.on_splits(models, learner.name), strict=True):
                keys.append(f"baselines/{learner.name}_{kind}/mse")
                result.metrics |= {
                    keys[-1]: scored.mse.mean(),
                    f"{keys[-1]}_weighted": scored.mse_weighted.mean(),
                }
                rows.append(
                    {"Model": label(learner), "Inputs": kind}
                    | mse_columns(scored)
                    | {"Weighted MSE": scored.mse_weighted.mean()}
                )
        frame = published.beside(
            pd.DataFrame(rows), keys, published.applies(study, study.rule_model)
        ).sort_values("Test MSE")
        note = "Each fit selects its penalty or its number of trees within its own training rows."
        result.tables.append(
            rrm.Table("baselines", "Test error of general-purpose learners", frame, {"*": ".5f"}, note, True)
        )
        return result
