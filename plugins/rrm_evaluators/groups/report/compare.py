"""The report of a comparison: the answer, then each rule's difference."""

import re
import textwrap

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.compare import Comparison, NoColumn
from rrm_evaluators.groups.contrasts import LEVEL
from rrm_evaluators.groups.differences import summarised
from rrm_evaluators.groups.report import sentences
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.wording import capitalised

_MOST_PANELS = 6
_LIKING = "'Liking for a' is the side bias toward option a: the share of choices that it decides."


@present.register
def nothing(found: NoColumn) -> rrm.Result:
    return rrm.Result("Groups")


@present.register
def comparison(found: Comparison) -> rrm.Result:
    answer = f"{sentences.answer(found)} {sentences.where(found)}"
    return rrm.Result(
        f"The comparison by '{found.footing.design.labels.column}'",
        metrics=_metrics(found),
        text=[answer, sentences.who(found), sentences.menus(found)],
        warnings=sentences.warnings(found),
        figures=[_figure(found)],
        conclusion=answer,
        first=True,
        sections=[
            rrm.Result(
                "Tables of the comparison", text=[sentences.method(found)], tables=_tables(found), last=True
            )
        ],
    )


def _metrics(found: Comparison) -> dict[str, float]:
    root = "compare/" + re.sub(r"^\.|[^\w.-]", "_", found.footing.design.labels.column[:100], flags=re.ASCII)
    metrics = {f"{root}/p": found.p}
    for (name, kind), row in zip(
        found.outcomes["kind"].items(), found.differences.itertuples(), strict=False
    ):
        if kind != "sum":
            key = name if kind == "rule" else f"liking/{name.split()[-1]}"
            metrics |= {f"{root}/{key}/{part}": getattr(row, part) for part in ("difference", "low", "high")}
    contrast = found.deliberate.head(len(found.deliberate["outcome"].unique()))
    for row in contrast[contrast["outcome"].map(found.outcomes["kind"]) == "rule"].itertuples():
        metrics |= {
            f"{root}/{row.outcome}/deliberate_{part}": getattr(row, part)
            for part in ("difference", "low", "high")
        }
    return metrics


def _tables(found: Comparison) -> list[rrm.Table]:
    design = found.footing.design
    formats = {"*": ".3f" if design.pairs else ".3g"}
    what = (
        "the level minus the baseline"
        if design.pairs
        else f"the slope for one unit of '{design.labels.column}'"
    )

    def table(name: str, caption: str, rows: pd.DataFrame, outcome: str, note: str = "") -> rrm.Table:
        rows = rows.assign(
            excludes_zero=(rows["low"] > 0) | (rows["high"] < 0), clear=rows["clear"] & (found.p <= LEVEL)
        )
        frame = rows.drop(columns=["t", *([] if design.pairs else ["level", "baseline"])], errors="ignore")
        frame = frame.rename(columns={"outcome": outcome}).rename(
            columns=lambda each: each.replace("_", " ").capitalize()
        )
        return rrm.Table(name, f"{caption}: {what}", frame, formats, note)

    liking = found.differences["outcome"].map(found.outcomes["kind"]) == "liking"
    note = "With central 95% credible intervals. Rules that always agree on these menus are also summed."
    tables = [
        table("compare", "Differences in weight", found.differences[~liking], "rule", note),
        table(
            "compare_deliberate",
            "Differences among the choices that are not guesses",
            found.deliberate,
            "rule",
        ),
        table("compare_likings", "Differences in side bias", found.differences[liking], "liking", _LIKING),
    ]
    if design.pairs:
        means = found.levels.reset_index().set_axis(
            ["Level", "Rule or liking", "Mean", "Low", "High"], axis=1
        )
        means["Choices that side with it"] = [
            found.agreement[level].get(name, np.nan) for level, name in found.levels.index
        ]
        note = (
            "The last column needs no model: it is the share of choices that agree with the rule, on the "
            f"menus to which it applies. {_LIKING}"
        )
        caption = "Each level's weights, on the same menus"
        tables.append(rrm.Table("compare_means", caption, means, formats, note))
    return tables + _prospect_tables(found)


def _prospect_tables(found: Comparison) -> list[rrm.Table]:
    design, rival = found.footing.design, found.joint.rival
    if rival is None or not rival.groups:
        return []
    levels = (
        design.labels.levels if design.pairs else ("half an SD below the mean", "half an SD above the mean")
    )
    rows = []
    for name, draws in rival.groups.items():
        shown = dict(zip(levels, draws.T, strict=True))
        for later, earlier in design.pairs or [(1, 0)]:
            shown[f"{levels[later]} minus {levels[earlier]}"] = draws[:, later] - draws[:, earlier]
        rows += [
            {"Parameter": name, "Level": level} | summarised(each, "estimate")
            for level, each in shown.items()
        ]
    frame = pd.DataFrame(rows).rename(columns=str.capitalize)
    note = "The parameters of each level's median subject, with 95% credible intervals."
    return [rrm.Table("compare_prospect", "Prospect theory's parameters by level", frame, {"*": ".2f"}, note)]


def _figure(found: Comparison) -> rrm.Figure:
    design, outcomes = found.footing.design, found.outcomes
    panels = [
        rows.set_index("outcome") for _, rows in found.differences.groupby(["level", "baseline"], sort=False)
    ]
    shown = outcomes[~outcomes["summed"] & (panels[0]["high"] > panels[0]["low"])]
    order = shown.assign(liking=shown["kind"] == "liking", size=-panels[0]["difference"]).sort_values(
        ["liking", "size"]
    )
    names = [capitalised(sentences.outcome_in_words(found, name)) for name in order.index]
    labels = [plots.literal(textwrap.fill(name, 48)) for name in names]
    heights = np.array([0.4 + 0.6 * len(label.splitlines()) for label in labels])
    places = heights.cumsum() - heights / 2 + 0.5 * order["liking"].to_numpy()
    size = (6.8 if len(panels) == 1 else 4.2, 1.0 + 0.24 * heights.sum())
    figure, every = plots.panels(min(len(panels), _MOST_PANELS), 3, size, sharex=True, sharey=True)
    for axes, panel in zip(every, panels, strict=False):
        rows = panel.loc[order.index]
        clear = ((rows["low"] > 0) | (rows["high"] < 0)).to_numpy()
        axes.axvline(0, color="0.3", linewidth=0.8)
        axes.hlines(
            places, rows["low"], rows["high"], color=np.where(clear, plots.SERIES[1], plots.SERIES[0])
        )
        axes.plot(rows["difference"][clear], places[clear], "o", color=plots.SERIES[1])
        axes.plot(
            rows["difference"][~clear], places[~clear], "o", color=plots.SERIES[0], markerfacecolor="white"
        )
        pair = f"{rows['level'].iloc[0]} minus {rows['baseline'].iloc[0]}"
        title = pair if design.pairs else f"Slope for one unit of {design.labels.column}"
        axes.set_title(plots.literal(textwrap.fill(title, round(9 * size[0]), max_lines=3)), fontsize=10)
        axes.set_yticks(places, labels)
        axes.set_ylim(places[-1] + 0.7, -0.2)
        axes.locator_params(axis="x", nbins=6)
    figure.supxlabel("Difference in weight, or in side bias", fontsize=10)
    caption = "Differences with 95% credible intervals. A filled point's interval excludes zero."
    if len(panels) > _MOST_PANELS:
        caption += f" The table has all {len(panels)} pairs."
    return rrm.Figure("compare", caption, figure)
