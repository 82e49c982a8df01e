"""Which rules carry weight in every study, and how much the studies differ."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import keys_for, listed
from rrm_evaluators.studies.everywhere import GUESSING, RulesEverywhere

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CARRIES = 0.02  # A rule holds in a study if its interval lies above this weight.


@present.register
def everywhere(found: RulesEverywhere) -> rrm.Result:
    summary = _summary(found)
    result = rrm.Result("Which rules are used across studies", fitted=found.fit, text=_text(found, summary))
    for rule, key in keys_for(summary.index).items():
        result.metrics |= {f"everywhere/{key}/{part}": value for part, value in summary.loc[rule].items()}
    headings = [
        "Pooled weight",
        "New study, low",
        "New study, high",
        "SD over studies",
        "Speaks in",
        "Holds in",
    ]
    frame = summary.set_axis(headings, axis=1).rename_axis("Rule").reset_index()
    note = (
        "Weights are on the common menus. 'Speaks in' counts the studies with a menu to which the rule "
        "applies. 'Holds in' counts those where the 95% interval of its weight, on the study's own menus, "
        f"lies above {_CARRIES}."
    )
    each = pd.concat({"own": found.own, "common": found.common}, names=["menus"]).reset_index()
    formats = {"*": ".3f", "Speaks in": "d", "Holds in": "d"}
    result.tables = [
        rrm.Table("rules_everywhere", "Pooled weights and their spread", frame, formats, note, headline=True),
        rrm.Table(
            "study_weights",
            "Each study's weights, on its own menus and on the common ones",
            each,
            {"*": ".3f"},
        ),
    ]
    if (credits := found.fit.studies)["credit"].any():
        result.tables.append(
            rrm.Table("studies", "The studies", credits.reset_index().rename(columns=str.capitalize))
        )
    caption = (
        "Each rule's weight in each study: on the common menus with a 95% interval, and hollow on the "
        "study's own menus. The line is the pooled weight, and the band the range in which 95% of new "
        "studies are expected, both on the common menus."
    )
    result.figures = [rrm.Figure("rules_everywhere", caption, _figure(found, list(summary.index)))]
    return result


def _summary(found: RulesEverywhere) -> pd.DataFrame:
    by_rule = found.own.assign(speaks=found.own["speaks"] > 0, holds=found.own["low"] > _CARRIES).groupby(
        "rule"
    )
    table = found.pooled[["weight", "low", "high"]].assign(sd=found.common["weight"].groupby("rule").std())
    return table.join(by_rule[["speaks", "holds"]].sum()).sort_values("weight", ascending=False)


def _text(found: RulesEverywhere, summary: pd.DataFrame) -> list[str]:
    count, rules = len(found.fit.studies), summary.drop(index=GUESSING, errors="ignore")
    always = list(rules.index[rules["holds"] == count])
    most = rules.drop(index=always).nlargest(3, "holds")["holds"]
    verb = "is used" if len(always) == 1 else "are used"
    answer = f"{listed(always)} {verb}" if always else "No rule is clearly used"
    answer += f" in all {count} studies."
    if (most := most[most > 0]).any():
        answer += f" Next come {listed(f'{rule} ({studies})' for rule, studies in most.items())}."
    return [
        answer,
        "A weight depends on the menus, so the studies are also compared on one set of "
        f"{found.common_menus:,} menus, to which each study contributes equally. On menus unlike its own, a "
        "study's weights are inferred mostly from the other studies, and their intervals are wide. Every "
        "study's estimates are shrunk toward the rest, and the intervals are normal approximations that do "
        "not allow for the sampling of subjects.",
        f"The model: {found.fit.describe()}",
    ]


def _figure(found: RulesEverywhere, rules: list[str]) -> "Figure":
    studies = list(found.fit.studies.sort_values("family", kind="stable").index)
    columns = min(5, -(-len(rules) // 2)) if len(rules) > 3 else len(rules)
    figure, panels = plots.panels(
        len(rules), columns, (2.0, 0.7 + 0.16 * len(studies)), sharex=True, sharey=True
    )
    rows = np.arange(len(studies))
    for axes, rule in zip(panels, rules, strict=True):
        own, common = (each.xs(rule, level="rule").loc[studies] for each in (found.own, found.common))
        pooled, colour = found.pooled.loc[rule], plots.SERIES[0]
        axes.axvspan(pooled["low"], pooled["high"], color=colour, alpha=0.12, linewidth=0)
        axes.axvline(pooled["weight"], color=colour, linewidth=1)
        axes.hlines(rows, common["low"], common["high"], color=colour, linewidth=1)
        axes.plot(common["weight"], rows, "o", color=colour, markersize=3.5)
        axes.plot(own["weight"], rows, "D", color=plots.SERIES[1], markerfacecolor="none", markersize=3.5)
        axes.set_title(plots.literal(rule), fontsize=10)
    panels[0].set_yticks(rows, [plots.literal(name) for name in studies])
    panels[0].set(ylim=(len(studies) - 0.4, -0.6), xlim=(-0.02, None))
    names = ["Range of new studies", "Pooled", "On the common menus", "On its own menus"]
    drawn = [*panels[0].patches[:1], *panels[0].lines]
    figure.legend(drawn, names, loc="outside upper right", ncols=min(columns, 4), frameon=False, fontsize=9)
    figure.supxlabel("Responsibility weight", fontsize=10)
    return figure
