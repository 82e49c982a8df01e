"""What each rule adds: refitting without it, and how stable that is over the splits."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots, published
from rrm_evaluators.shared.summaries import DESCRIPTIVE, over_splits, rule_model, split_weights


@dataclasses.dataclass(frozen=True, kw_only=True)
class Ablation(rrm.Evaluator):
    """Refit without each rule on content: ablation index φ, concentration impact σ, and stability."""

    name: str = "ablation"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, model = rrm.Result("Ablation and stability"), rule_model(study)
        names = [rule.name for rule in model.rules if not rule.positional]
        if not names or len(model.rules) < 2:
            raise rrm.ConfigError("Ablation needs a library of at least two rules, one of them on content.")
        reduced = [model.configured(rules=[r for r in model.rules if r.name != name]) for name in names]
        full, *without = study.on_splits([model, *reduced], "ablation")
        weights = split_weights(study, full)
        change = pd.DataFrame({name: each.mse - full.mse for name, each in zip(names, without, strict=True)})
        index = change.div(full.mse, axis=0)
        impact = pd.DataFrame(
            {
                name: _hhi(weights) / _hhi(split_weights(study, each)) - 1
                for name, each in zip(names, without, strict=True)
            }
        )
        order = list(change.mean().sort_values(ascending=False).index)
        delta, phi, sigma = (
            values[order].apply(lambda each: pd.Series(over_splits(each))).T
            for values in (change, index, impact)
        )
        for name in order:
            own = {
                "delta_mse": delta["mean"],
                "delta_se": delta["se"],
                "index": phi["mean"],
                "concentration_impact": sigma["mean"],
            }
            result.metrics |= {f"ablation/{name}/{part}": values[name] for part, values in own.items()}
            result.series[f"ablation/{name}/delta_mse"] = change[name].tolist()

        is_paper = published.applies(study, model)
        columns = {"ΔMSE": delta["mean"], "SE": delta["se"], "Low": delta["low"], "High": delta["high"]}
        columns |= {
            "Index φ": phi["mean"],
            "SE of φ": phi["se"],
            "Impact σ": sigma["mean"],
            "SE of σ": sigma["se"],
        }
        frame = pd.DataFrame(columns).rename_axis("Rule").reset_index()
        frame = published.beside(
            frame, (f"ablation/{name}/delta_mse" for name in order), is_paper, "Published ΔMSE"
        )
        formats = {"*": ".5f"} | dict.fromkeys(list(columns)[4:], ".4f")
        note = (
            "φ is the relative rise in test MSE and σ the relative change in "
            f"the effective number of rules. {DESCRIPTIVE}"
        )
        result.tables.append(
            rrm.Table("ablation", "Refitting without each rule", frame, formats, note, headline=True)
        )
        theirs = published.beside(
            frame[["Rule"]], (f"ablation/{name}/index" for name in order), is_paper
        ).get("Published")
        for name, values, axis, marks in (
            ("ablation_index", phi, "Ablation index φ: relative rise in test MSE", theirs),
            (
                "concentration_impact",
                sigma,
                "Concentration impact σ: relative change in effective rules",
                None,
            ),
        ):
            figure = plots.dot_plot(
                order, (values["mean"], values["low"], values["high"]), axis, rules=True, published=marks
            )
            result.figures.append(
                rrm.Figure(name, f"{axis} when the rule is removed. {plots.SPLIT_BARS}", figure)
            )
        _stability(result, weights, index)
        return result


def _hhi(weights: pd.DataFrame) -> pd.Series:
    return (weights**2).sum(axis=1)


def _stability(result: rrm.Result, weights: pd.DataFrame, index: pd.DataFrame) -> None:
    columns: dict[str, pd.Series] = {}
    for symbol, key, values in (("w", "weight", weights), ("φ", "ablation", index)):
        columns |= {f"Mean {symbol}": values.mean(), f"SD {symbol}": values.std()}
        columns[f"CV {symbol}"] = values.std() / values.mean().abs()
        between = values.T.corr(method="spearman").to_numpy()[np.triu_indices(len(values), 1)]
        between = between[np.isfinite(between)]
        if len(between):
            figures = {"": between.mean(), "_min": between.min(), "_max": between.max()}
            result.metrics |= {f"stability/{key}_spearman{end}": value for end, value in figures.items()}
            result.text.append(
                f"The rules' order by {symbol} has a Spearman correlation "
                f"of {between.mean():.3f} between two "
                f"splits on average (from {between.min():.3f} to {between.max():.3f})."
            )
    result.metrics |= {f"stability/{rule}/weight": value for rule, value in weights.mean().items()}
    frame = pd.DataFrame(columns).sort_values("Mean w", ascending=False).rename_axis("Rule").reset_index()
    formats = {"*": ".4f", "CV w": ".2f", "CV φ": ".2f"}
    result.tables.append(
        rrm.Table("stability", "Weights w and ablation indices φ over the splits", frame, formats)
    )
