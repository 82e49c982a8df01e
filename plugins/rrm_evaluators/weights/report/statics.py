"""Weights by decile, as a table and a panel a rule."""

import re

import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.profiles import Profile, StaticsFindings

_DASHES = {"effective": "-", "latent": "--"}
_KINDS = (
    "Effective weights are shares among the rules that apply to a menu. Latent weights are the gate's own, "
    "whether or not a rule applies. Menus with equal values stay together, so deciles can merge."
)


@present.register
def statics(found: StaticsFindings) -> rrm.Result:
    result = rrm.Result("Weights by kind of menu", text=[_KINDS])
    for suffix, profiles in (("", found.profiles), ("_no_attention", found.without_attention)):
        for measure, profile in profiles.items():
            key, words = re.sub(r"[^A-Za-z0-9_-]", "_", measure) + suffix, measure.replace("_", " ")
            caption = f"Mean weights by decile of {words}"
            if suffix:
                caption += ", without the attention rules"
            for rule, values in profile.effective.groupby("decile").mean().items():
                result.metrics[f"statics/{key}/{rule}/change"] = values.iloc[-1] - values.iloc[0]
            result.tables.append(rrm.Table(f"statics_{key}", caption, _table(profile), {"*": ".3f"}))
            result.figures.append(_figure(f"statics_{key}", caption, words, profile))
    return result


def _by_kind(profile: Profile) -> dict[str, pd.DataFrame]:
    return {"effective": profile.effective, "latent": profile.latent}


def _table(profile: Profile) -> pd.DataFrame:
    lead = profile.bins.rename(columns={"menus": "Menus", "mean": "Mean value"})
    parts = {kind: lead.join(weights.groupby("decile").mean()) for kind, weights in _by_kind(profile).items()}
    return pd.concat(parts, names=["Weights", "Decile"]).reset_index()


def _figure(name: str, caption: str, words: str, profile: Profile) -> rrm.Figure:
    rules = list(profile.effective)
    figure, panels = plots.panels(len(rules), 4, (2.1, 1.65), sharex=True, sharey=True)
    for axes, rule in zip(panels, rules, strict=True):
        colour = plots.rule_colour(rule)
        for kind, weights in _by_kind(profile).items():
            splits = weights[rule].groupby("decile")
            mean, band = splits.mean(), (splits.quantile(0.025), splits.quantile(0.975))
            marker = "." if kind == "effective" else ""
            axes.plot(mean.index, mean, _DASHES[kind], color=colour, marker=marker)
            axes.fill_between(mean.index, *band, color=colour, alpha=0.18, linewidth=0)
        axes.set_title(rule, fontsize=10)
        axes.set_xticks([1, 4, 7, 10])
    keys = [
        panels[0].plot([], [], dashes, color="black", label=kind.capitalize())[0]
        for kind, dashes in _DASHES.items()
    ]
    figure.legend(handles=keys, loc="outside upper right", ncols=2, frameon=False, fontsize=9)
    figure.supxlabel(f"Decile of {plots.literal(words)}", fontsize=10)
    figure.supylabel("Mean weight", fontsize=10)
    return rrm.Figure(name, f"{caption}. Bands hold 95% of the splits' fits.", figure)
