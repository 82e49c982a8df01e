"""The figures of a lab study."""

import textwrap
from collections.abc import Sequence

import numpy as np

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.use import Use
from rrm_evaluators.lab.weights import PosteriorWeights
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.wording import RuleNames, capitalised

_MOST_POINTS = 400
_LOGARITHMS = {"outcomes": "log of the number of outcomes", "stakes": "log of the largest payoff"}


def weights(found: PosteriorWeights, names: RuleNames) -> rrm.Figure:
    """Heaviest first. Rules that cannot be told apart stand under their sum."""
    rows: list[tuple[str, float, float, float, str | None]] = []
    for part in found.parts:
        grouped = len(part.rules) > 1
        if grouped:
            rows.append((f"Total of the next {len(part.rules)}", part.weight, part.low, part.high, None))
        for rule, own in found.table.loc[list(part.rules)].iterrows():
            label = capitalised(names.full(rule))
            if grouped:
                label = f"[{label}]"
            if own["set_by_prior"]:
                label += " †"
            rows.append((label, own["weight"], own["low"], own["high"], rule))
    rows.append(("Guessing", found.guessing.weight, found.guessing.low, found.guessing.high, "A2"))
    labels, centre, low, high, rules = (np.array(each) for each in zip(*rows, strict=True))
    figure, (axes,) = plots.panels(size=(6.8, 0.8 + 0.21 * max(len(rows), 5)))
    colours = ["white" if rule is None else plots.rule_colour(rule) for rule in rules]
    edges = ["black" if rule is None else "none" for rule in rules]
    axes.barh(range(len(rows)), centre, 0.7, color=colours, edgecolor=edges, linewidth=0.8, alpha=0.85)
    reach = np.abs([centre - low, high - centre])
    axes.errorbar(centre, range(len(rows)), xerr=reach, fmt="o", color="black", markersize=3, capsize=2)
    axes.set_yticks(range(len(rows)), [plots.literal(label) for label in labels])
    axes.set(xlabel="Weight", ylim=(len(rows) - 0.4, -0.6), xlim=(0, None))
    axes.grid(axis="y", visible=False)
    caption = (
        "Each rule's weight, with its 95% credible interval. † marks weights that are sensitive to the "
        "prior. Bracketed rules cannot be separated on these menus, so report their total."
    )
    return rrm.Figure("responsibility", caption, figure)


def use(uses: Sequence[Use]) -> list[rrm.Figure]:
    """A panel for each trend that there is evidence for."""
    trends = [(each, each.margins, "Gap between the options") for each in uses if each.slope]
    trends += [
        (each, each.values, _LOGARITHMS.get(each.term, each.term.replace("_", " ")))
        for each in uses
        if each.term
    ]
    if not trends:
        return []
    figure, panels = plots.panels(len(trends), 4, (2.3, 2.1), sharey=True)
    for (each, values, name), axes in zip(trends, panels, strict=False):
        some = _some(len(each.shares))
        axes.plot(
            values[some],
            each.shares[some],
            ".",
            color=plots.rule_colour(each.rule.split(" + ")[0]),
            alpha=0.5,
            markersize=5,
        )
        axes.set(title=textwrap.fill(each.rule, 24), xlabel=plots.literal(name))
    figure.supylabel("Share of the choices", fontsize=10)
    caption = (
        "A point is a menu on which the rule applies. Only the trends that there is evidence for are shown."
    )
    return [rrm.Figure("rule_use", caption, figure)]


def predictive_check(found: LabFindings) -> rrm.Figure:
    check, offered = found.check, found.data.menus.available
    shown = offered & ((np.arange(offered.shape[1]) == 0) | (offered.shape[1] > 2))
    order = np.argsort(check.expected[shown], kind="stable")[_some(int(shown.sum()))]
    expected, low, high, seen = (
        v[shown][order] for v in (check.expected, check.low, check.high, found.data.rates)
    )
    figure, (axes,) = plots.panels(size=(7.5, 3.6))
    across, outside = np.arange(len(order)), (seen < low - 1e-9) | (seen > high + 1e-9)
    axes.vlines(across, low, high, color=plots.SERIES[5], alpha=0.45, label="95% of replications")
    axes.plot(across, expected, color=plots.SERIES[0], linewidth=1.2, label="Expected")
    axes.plot(across[~outside], seen[~outside], ".", color="black", markersize=3, label="Observed")
    axes.plot(
        across[outside], seen[outside], "x", color=plots.SERIES[1], markersize=5, label="Observed, outside"
    )
    subject = "Menus" if offered.shape[1] == 2 else "Options of menus"
    axes.set(xlabel=f"{subject}, in order of the expected rate", xticks=[])
    axes.set_ylabel("Share choosing a" if offered.shape[1] == 2 else "Share choosing it")
    figure.legend(loc="outside upper right", ncols=4, frameon=False, fontsize=9)
    caption = "Observed choice rates beside those of studies replicated from the posterior."
    if len(order) < shown.sum():
        caption += f" An evenly spaced {len(order)} are shown."
    return rrm.Figure("predictive_check", caption, figure)


def _some(count: int) -> rrm.Array:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS), dtype=int))
