"""The first two screens: what a weight is, the findings, one figure and one table."""

import textwrap

import pandas as pd

import rrm
from rrm_evaluators.groups.report import sentences as groups
from rrm_evaluators.lab.report import checks, sentences
from rrm_evaluators.lab.report.warnings import warnings as lab_warnings
from rrm_evaluators.people.report import individuals, types
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import GUESSING, capitalised, counted, points
from rrm_evaluators.write_up.account import Account
from rrm_evaluators.write_up.rows import Kind, Row, Share

MOST_WORDS = 500
# The page adds its own lines on the data, on simulation and on further warnings, and the files' names.
_WORDS_OF_THE_PAGE = 50
_MOST_DIFFERENCES, _MOST_LEVELS = 2, 4
_WEIGHT = (
    "A rule's weight is the share of choices that the model attributes to it, on average over the subjects "
    "and menus."
)


def section(found: Account) -> rrm.Result:
    title = "Decision rules"
    if found.comparison is not None:
        title += f" by '{found.comparison.footing.design.labels.column}'"
    result = rrm.Result(title, text=_findings(found), summary=True)
    if found.rows:
        result.figures, result.tables = [_figure(found)], [_table(found)]
    room = MOST_WORDS - _WORDS_OF_THE_PAGE - _words(result) - len(" ".join(found.lab.data.warnings).split())
    result.warnings = _warnings(found, room)
    return result


def row_name(found: Account, row: Row) -> str:
    if row.kind is Kind.GUESSING:
        return GUESSING
    if row.kind is Kind.OTHERS:
        return counted(len(row.rules), "other rule")
    return capitalised(sentences.names_of(found.lab).full(*row.rules))


def _findings(found: Account) -> list[str]:
    lab = found.lab
    text = [f"{_WEIGHT} {sentences.used_rules(lab, brief=True)}"]
    if one_sided := [rules[0] for rules in sentences.used_one_sided(lab).values()]:
        text[0] += (
            f" On these menus {listed(map(sentences.names_of(lab).short, one_sided))} never "
            f"{'switches' if len(one_sided) == 1 else 'switch'} between the options, so that weight may "
            "only reflect a general preference for one."
        )
    if found.comparison is not None:
        text.append(f"{groups.answer(found.comparison)} {groups.where(found.comparison, _MOST_DIFFERENCES)}")
    text.append(sentences.against_prospect_theory(lab))
    if found.types is not None:
        text.append(types.verdict(found.types))
    known = [row for row in found.rows if row.truth is not None]
    if known:
        held = sum(_holds_truth(row) for row in known)
        text.append(
            f"The true weights of these simulated subjects are known, and {held} of the {len(known)} "
            "intervals in the table hold them."
        )
    return text


def _holds_truth(row: Row) -> bool:
    """To the table's precision, since no interval of a share reaches a true weight of exactly zero."""
    assert row.truth is not None
    return int(points(row.overall.low)) <= int(points(row.truth)) <= int(points(row.overall.high))


def _warnings(found: Account, room: int) -> list[str]:
    """The gravest that fit into so many words. The page points to the rest."""
    lab, gravest = found.lab, lab_warnings(found.lab)
    if found.comparison is not None:
        gravest += groups.warnings(found.comparison)
    if lab.missing.named:
        gravest.append(checks.missing_rule(lab.missing))
    if found.people is not None and (departure := individuals.sharp_types(found.people)):
        gravest += [line for line in found.warnings if line.startswith(departure)]
    waiting, shown = list(dict.fromkeys([*gravest, *found.warnings])), list[str]()
    while waiting and len(waiting[0].split()) <= room:
        room -= len(waiting[0].split())
        shown.append(waiting.pop(0))
    return shown


def _words(result: rrm.Result) -> int:
    parts = [result.title, *result.text, *(figure.caption for figure in result.figures)]
    for table in result.tables:
        parts += [table.caption, table.note, *table.frame.columns, *table.frame.to_numpy().ravel()]
    return len(" ".join(parts).split())


def _levels(found: Account) -> tuple[str, ...]:
    """The names of those that get a column."""
    if found.comparison is None or not found.comparison.footing.design.pairs:
        return ()
    return found.comparison.footing.design.labels.levels[:_MOST_LEVELS]


def _cell(share: Share) -> str:
    return f"{points(share.mean)} [{points(share.low)}, {points(share.high)}]"


def _table(found: Account) -> rrm.Table:
    rows, levels, comparison = found.rows, _levels(found), found.comparison
    columns = [
        ("Rule", [row_name(found, row) + _marks(row) for row in rows]),
        ("All subjects" if comparison else "Weight", [_cell(row.overall) for row in rows]),
    ]
    if rows[0].truth is not None:
        columns.append(("True weight", [points(row.truth or 0.0) for row in rows]))
    for index, level in enumerate(levels):
        columns.append((f"'{level}'", [_cell(row.by_level[index]) for row in rows]))
    if comparison is not None and rows[0].difference is not None:
        column = comparison.footing.design.labels.column
        heading = f"Change for {comparison.step:.3g} more of '{column}'"
        if levels:
            heading = f"'{levels[1]}' minus '{levels[0]}'"
        columns.append((heading, [_cell(row.difference) for row in rows if row.difference]))
    caption = "Weights in percent, with 95% credible intervals"
    return rrm.Table("summary", caption, pd.DataFrame(dict(columns)), note=_note(found), headline=True)


def _marks(row: Row) -> str:
    marks = ""
    if not row.settled:
        marks += "‡"
    elif row.kind is Kind.RULES and not row.used:
        marks += "?"
    if row.sensitive:
        marks += "†"
    return f" {marks}" if marks else ""


def _note(found: Account) -> str:
    marks = "".join(_marks(row) for row in found.rows)
    meanings = {
        "?": "? Not shown to be above 2%.",
        "†": "† Sensitive to the prior.",
        "‡": "‡ The chains did not converge: do not report.",
    }
    lines = [meaning for mark, meaning in meanings.items() if mark in marks]
    if any(row.kind is Kind.RULES and len(row.rules) > 1 for row in found.rows):
        lines.append("Rules joined by + cannot be separated on these menus.")
    if sentences.has_side_bias(found.lab):
        lines.append("Choices decided by side bias are left out.")
    if len(found.rows[0].by_level) > _MOST_LEVELS:
        lines.append("The other groups are in tables/compare_means.csv.")
    return " ".join(lines)


def _figure(found: Account) -> rrm.Figure:
    rows, levels = found.rows, _levels(found)
    series = {level: [row.by_level[index] for row in rows] for index, level in enumerate(levels)}
    series = series or {"Estimate": [row.overall for row in rows]}
    figure, (axes,) = plots.panels(size=(7.6, 0.75 + len(rows) * (0.26 + 0.04 * len(series))))
    handles = []
    for index, shares in enumerate(series.values()):
        shift = 0.7 * ((index + 0.5) / len(series) - 0.5)
        places, style = [place + shift for place in range(len(rows))], plots.series_style(index)
        lows, highs = [100 * each.low for each in shares], [100 * each.high for each in shares]
        axes.hlines(places, lows, highs, color=style["color"])
        means = [100 * each.mean for each in shares]
        handles += axes.plot(means, places, linestyle="none", markersize=5, clip_on=False, **style)
    labels = list(series)
    if rows[0].truth is not None and not levels:
        truths = [100 * (row.truth or 0.0) for row in rows]
        handles += axes.plot(truths, range(len(rows)), "x", color="black", markersize=8, clip_on=False)
        labels.append("True weight")
    if len(labels) > 1:
        names = [plots.literal(plots.shortened(label, 24)) for label in labels]
        figure.legend(handles, names, loc="outside right upper", frameon=False, fontsize=9)
    names = [plots.literal(textwrap.fill(row_name(found, row), 36, max_lines=2)) for row in rows]
    axes.set_yticks(range(len(rows)), names)
    axes.set(xlabel="Weight (% of choices)", xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
    return rrm.Figure("summary", "The main rules' weights, with 95% credible intervals", figure)
