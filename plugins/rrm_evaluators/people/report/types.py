"""Types: how many, what each does, who is in which, and whether they are more than a summary."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.people.types import NEGLIGIBLE, NotAsked, Types
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.halves import Gap
from rrm_evaluators.shared.summaries import listed

_TITLE = "Types of people"
_SURE, _NOTABLE = 0.9, 0.1
_SHOWN_RULES = 8


@present.register
def not_asked(found: NotAsked) -> rrm.Result:
    return rrm.Result(_TITLE)


@present.register
def types(found: Types) -> rrm.Result:
    members = found.memberships.rename(columns="type_{}".format)
    members.insert(0, "type", found.memberships.idxmax(axis=1))
    caption, note = "Each subject's probability of each type", "The column type is the likeliest."
    return rrm.Result(
        _TITLE,
        metrics=_metrics(found),
        text=[f"{verdict(found)} {scores(found)}", *_after_covariates(found), *_portraits(found)],
        warnings=_cautions(found),
        tables=[_weights_table(found), _numbers_table(found)],
        figures=[_figure(found)],
        sections=[
            rrm.Result(
                "Every subject's type",
                tables=[
                    rrm.Table(
                        "types_subjects",
                        caption,
                        members.reset_index(),
                        dict.fromkeys(members.columns[1:], ".3f"),
                        note,
                    )
                ],
                last=True,
            )
        ],
    )


def _metrics(found: Types) -> dict[str, float]:
    contest = found.contest
    metrics = {"number": len(found.weights), "supported": float(found.supported), "log_loss": contest.types}
    for name, gap in (("continuous", contest.continuous), ("one_type", contest.one_type)):
        metrics |= {f"{name}/log_loss": contest.types + gap.mean, f"{name}/paired_margin": gap.margin}
    for number, row in found.weights.iterrows():
        metrics[f"{number}/share"] = found.shares[number]
        metrics |= {f"{number}/{rule}/weight": weight for rule, weight in row.items()}
    return {f"types/{key}": value for key, value in metrics.items()}


def verdict(found: Types) -> str:
    count, contest = len(found.weights), found.contest
    if found.supported:
        return f"People fall into {count} types, which predict better than one continuous population."
    if count == 1:
        return "No types were found: on held-out subjects one type does as well as several."
    if contest.continuous.mean > contest.continuous.margin:
        return (
            f"Held-out subjects favour {count} types, but these do not predict clearly better than one type."
        )
    worse = -contest.continuous.mean > contest.continuous.margin
    return (
        f"Held-out subjects favour {count} types over fewer, but one continuous population does "
        f"{'better' if worse else 'as well'}."
    )


def scores(found: Types) -> str:
    contest = found.contest

    def against(gap: Gap) -> str:
        return f"{contest.types + gap.mean:.4f} (a difference of {abs(gap.mean):.4f} ± {gap.margin:.4f})"

    return (
        "Given half of a held-out subject's menus, the log-loss on the other half is "
        f"{contest.types:.4f} with types, {against(contest.continuous)} with one continuous "
        f"population, and {against(contest.one_type)} with one type. ± gives a 95% confidence interval."
    )


def _after_covariates(found: Types) -> list[str]:
    if not found.covariates:
        return []
    return [
        f"Types here are what the covariates ({listed(found.covariates)}) leave over: the model already lets "
        "the weights depend on those, so groups that they tell apart do not show as types. To look for types "
        "in the choices alone, run again without dataset.covariates."
    ]


def _portraits(found: Types) -> list[str]:
    if len(found.weights) == 1:
        return []
    lines = []
    for number, row in found.weights.iterrows():
        top, liked = row.nlargest(3), found.likings.loc[number]
        named = [
            f"{rule} ({weight:.2f})" for rule, weight in top.items() if weight >= min(_NOTABLE, top.max())
        ]
        line = f"Type {number}, {found.shares[number]:.0%} of subjects, rests most on {listed(named)}."
        if liked.max() >= _NOTABLE:
            line += f" A side bias toward option {liked.idxmax()} decides {liked.max():.0%} of its choices."
        lines.append(line)
    sure = int((found.memberships.max(axis=1) >= _SURE).sum())
    return [
        " ".join(lines),
        f"{sure} of {len(found.memberships)} subjects have one type with a probability of {_SURE} or more.",
    ]


def _cautions(found: Types) -> list[str]:
    count, lines = len(found.weights), []
    if count > 1 and not found.supported:
        lines.append(
            f"Read the {count} types as a summary, and not as kinds of people: a continuous population also "
            "yields types, with subjects who seem sure to belong to them."
        )
    if count == len(found.numbers):
        lines.append(
            f"{count} types is the most that was tried, so more may do better. The limit is "
            "evaluator.types.most, or what the number of subjects allows."
        )
    if not found.converged:
        lines.append("The search for the types had not settled, so their weights and shares are rough.")
    return lines


def _weights_table(found: Types) -> rrm.Table:
    weights = found.weights.loc[:, found.weights.max() > 0]
    weights = weights[(found.shares @ weights).sort_values(ascending=False, kind="stable").index]
    parts = [found.shares.rename("Share of subjects"), weights, found.likings.add_prefix("Liking for ")]
    frame = pd.concat(parts, axis=1).T.rename(columns="Type {}".format).rename_axis("Quantity").reset_index()
    note = (
        "Weights are means over the same menus for every type. They have no intervals, and rules that mostly "
        "agree can trade weight."
    )
    return rrm.Table("types", "Each type's share and weights", frame, {"*": ".3f"}, note)


def _numbers_table(found: Types) -> rrm.Table:
    frame = found.numbers.reset_index().set_axis(["Types", "Log-loss", "SE of the excess"], axis=1)
    note = (
        "The log-loss a choice of all that a held-out subject chose. The number taken is the smallest whose "
        f"excess over the lowest is within its standard error, or within {NEGLIGIBLE} nats over all choices."
    )
    formats = dict.fromkeys(frame.columns[1:], ".4f")
    return rrm.Table("types_number", "The number of types, on held-out subjects", frame, formats, note)


def _figure(found: Types) -> rrm.Figure:
    figure, (left, right) = plots.panels(2, 2, (4.2, 3.6))
    rules = found.weights.max().nlargest(_SHOWN_RULES).index
    for index, (number, row) in enumerate(found.weights[rules].iterrows()):
        rows = np.arange(len(rules)) + 0.6 * ((index + 0.5) / len(found.weights) - 0.5)
        label = f"Type {number} ({found.shares[number]:.0%})"
        left.plot(row, rows, label=label, **plots.series_style(index) | {"linestyle": "none"})
    left.set_yticks(range(len(rules)), [plots.literal(rule) for rule in rules])
    left.set(xlabel="Weight", ylim=(len(rules) - 0.5, -0.5))
    left.set_xlim(left=-0.01)
    figure.legend(loc="outside upper left", ncols=6, frameon=False, fontsize=8, handletextpad=0)
    numbers, count = found.numbers, len(found.weights)
    right.errorbar(numbers.index, numbers["log_loss"], numbers["se"], fmt="o-", color="0.3", capsize=2.5)
    right.plot(count, numbers["log_loss"][count], "o", markersize=13, markerfacecolor="none", color="black")
    right.set(xlabel="Number of types", ylabel="Log-loss of held-out subjects", xticks=numbers.index)
    caption = (
        "Left: each type's weights, on the rules that are largest in any. Right: the number of types, with "
        "the one taken circled. Bars are standard errors of the excess over the lowest."
    )
    return rrm.Figure("types", caption, figure)
