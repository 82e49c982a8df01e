"""How the weights shift with the kind of menu."""

import dataclasses
import re

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.summaries import rule_model

_KINDS = {"effective": "-", "latent": "--"}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Statics(rrm.Evaluator):
    """Effective and latent weights by decile of some features, with and without the attention rules."""

    name: str = "statics"
    features: str = "difficulty"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result, model, menus = rrm.Result("Weights by kind of menu"), rule_model(study), study.data.menus
        result.text.append(
            "Effective weights are shares among the active rules; latent weights are the gate's own, before "
            "activity. Menus with equal values stay together, so deciles can merge."
        )
        libraries = {"": model}
        content = [rule for rule in model.rules if not rule.positional]
        if 0 < len(content) < len(model.rules):
            libraries["_no_attention"] = model.configured(rules=content)
        measures = rrm.component("feature set", self.features).compute(menus)
        bins = {name: _deciles(values) for name, values in measures.items()}
        for suffix, scored in zip(
            libraries, study.on_splits(list(libraries.values()), "statics"), strict=True
        ):
            means: dict[str, list[pd.DataFrame]] = {name: [] for name in bins}
            for fit in map(study.as_rule_model, scored.fits):
                both = pd.concat(
                    dict(zip(_KINDS, (fit.responsibilities(menus), fit.propensities(menus)), strict=True)),
                    axis=1,
                )
                for name, decile in bins.items():
                    means[name].append(both.groupby(decile).mean())
            for name, frames in means.items():
                _report(
                    result,
                    name,
                    suffix,
                    frames,
                    pd.Series(measures[name]).groupby(bins[name]).agg(["size", "mean"]),
                )
        return result


def _deciles(values: rrm.Array) -> rrm.Array:
    """From 1 to 10, by each value's mean rank."""
    return np.asarray(np.ceil(pd.Series(values).round(10).rank(pct=True) * 10 - 1e-9).astype(int))


def _report(
    result: rrm.Result, measure: str, suffix: str, frames: list[pd.DataFrame], bins: pd.DataFrame
) -> None:
    stacked = np.stack(frames)
    mean, low, high = (
        pd.DataFrame(values, frames[0].index, frames[0].columns)
        for values in (stacked.mean(axis=0), *np.quantile(stacked, [0.025, 0.975], axis=0))
    )
    words, rules = measure.replace("_", " "), list(mean["effective"].columns)
    name = f"statics_{re.sub(r'[^A-Za-z0-9_-]', '_', measure)}{suffix}"
    caption = f"Mean weights by decile of {words}{', without the attention rules' * bool(suffix)}"
    lead = bins.rename(columns={"size": "Menus", "mean": "Mean value"})
    table = pd.concat(
        {kind: lead.join(mean[kind]) for kind in _KINDS}, names=["Weights", "Decile"]
    ).reset_index()
    result.tables.append(rrm.Table(name, caption, table, {"*": ".3f"}))
    for rule, values in mean["effective"].items():
        result.metrics[f"statics/{name.removeprefix('statics_')}/{rule}/change"] = (
            values.iloc[-1] - values.iloc[0]
        )

    figure, panels = plots.panels(len(rules), 4, (2.1, 1.65), sharex=True, sharey=True)
    for axes, rule in zip(panels, rules, strict=True):
        colour = plots.rule_colour(rule)
        for kind, dashes in _KINDS.items():
            axes.plot(mean.index, mean[kind, rule], dashes, color=colour, marker="." * (kind == "effective"))
            axes.fill_between(
                mean.index, low[kind, rule], high[kind, rule], color=colour, alpha=0.18, linewidth=0
            )
        axes.set_title(rule, fontsize=10)
        axes.set_xticks([1, 4, 7, 10])
    keys = [
        panels[0].plot([], [], dashes, color="black", label=kind.capitalize())[0]
        for kind, dashes in _KINDS.items()
    ]
    figure.legend(handles=keys, loc="outside upper right", ncols=2, frameon=False, fontsize=9)
    figure.supxlabel(f"Decile of {plots.literal(words)}", fontsize=10)
    figure.supylabel("Mean weight", fontsize=10)
    result.figures.append(rrm.Figure(name, f"{caption}. Bands hold 95% of the splits' fits.", figure))
