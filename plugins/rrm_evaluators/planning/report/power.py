"""What some menus could tell, against the number of subjects."""

from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.planning.power import ENOUGH, MOST_SUBJECTS, Power
from rrm_evaluators.planning.report import sentences
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import keys_for, listed
from rrm_evaluators.shared.wording import GUESSING, RuleNames, counted, percent

_RELIABLE, _MOST_DRAWN = 0.5, 6


@present.register
def power(found: Power) -> rrm.Result:
    warnings = sentences.inseparable(found.cues, "these menus")
    if found.repeated:
        warnings.append(
            f"{counted(found.repeated, 'row')} repeat an earlier menu, perhaps with its sides changed. "
            "People often repeat their answer, so each menu was counted once."
        )
    if found.impossible:
        warnings.append(
            f"In {percent(found.impossible)} of the populations the weights cannot differ by so much. The "
            "power is for the others."
        )
    return rrm.Result(
        "What these menus can tell",
        metrics=_metrics(found),
        text=[_needed(found), _naming(found), _precision(found), _individuals(found)],
        warnings=warnings,
        tables=[_overview(found)],
        figures=[_power_figure(found)],
        sections=[
            _by_rule(found),
            *_check(found),
            rrm.Result("What the figures assume", text=_method(found)),
        ],
        conclusion=_needed(found),
    )


def _metrics(found: Power) -> dict[str, float]:
    metrics = {"power/subjects_needed": found.needed} if found.needed else {}
    keys = keys_for(found.cues.names)
    numbers: dict[str, float] = {
        f"power/reliability/{keys[name]}": x for name, x in found.weights["reliability"].items()
    }
    for size, widths in found.widths.items():
        numbers[f"power/{size}/width"] = widths.mean()
        numbers[f"power/{size}/power"] = found.curve["power"][size]
        for name, key in keys.items():
            numbers[f"power/{size}/{key}/width"] = widths[name]
            numbers[f"power/{size}/{key}/detected"] = found.detected[size][name]
        if found.simulated is not None:
            numbers |= {f"power/{size}/simulated_{key}": x for key, x in found.simulated.loc[size].items()}
    return numbers | metrics


def _difference(found: Power) -> str:
    names = RuleNames.of(found.cues.rules)
    parts = [
        f"{100 * abs(change):.3g} percentage points {'more' if change > 0 else 'less'} of "
        f"{'guessing' if name == GUESSING else names.full(name)}"
        for name, change in found.difference.items()
    ]
    return f"{listed(parts)} in one of two {'conditions within subjects' if found.within else 'groups'}"


def _subjects(found: Power, size: int | None) -> str:
    if size is None:
        return f"more than {MOST_SUBJECTS:,} subjects"
    return f"{size:,} subjects" if found.within else f"{size:,} subjects ({size // 2:,} in each group)"


def _needed(found: Power) -> str:
    return (
        f"With {_difference(found)}, it takes {_subjects(found, found.needed)} to have an "
        f"{percent(ENOUGH)} chance of finding that the choices differ (p ≤ 0.05)."
    )


def _naming(found: Power) -> str:
    name = next(iter(found.difference))
    if found.simulated is None:
        return (
            f"For the report also to name {name} as what differs, it can take many more subjects. To "
            "estimate that chance, add evaluator.power.simulations=20."
        )
    shares = [f"{percent(share)} with {size:,}" for size, share in found.simulated["named"].items()]
    return (
        f"The share of simulated studies whose report also names {name} as what differs is {listed(shares)} "
        "subjects."
    )


def _precision(found: Power) -> str:
    means = 100 * found.widths.mean()
    widths = listed([f"{width:.1f} with {size:,} subjects" for size, width in means.items()])
    return (
        f"{sentences.WEIGHT} On these {counted(found.menus, 'menu')}, the mean width of the weights' 95% "
        f"intervals in percentage points is expected to be {widths}."
    )


def _individuals(found: Power) -> str:
    reliability = found.weights["reliability"].dropna().sort_values(ascending=False)
    if reliability.empty:
        return "These people are all alike, so a subject's own weights have no reliability."
    rest = "More menus raise reliability, and more subjects hardly do."
    if reliability.iloc[0] < _RELIABLE:
        return f"No weight of a single subject is expected to reach a reliability of {_RELIABLE}. {rest}"
    named = listed(
        [f"{name} ({value:.2f})" for name, value in reliability[reliability >= _RELIABLE].items()], 6
    )
    return f"A subject's own weight should have a reliability of at least {_RELIABLE} for {named}. {rest}"


def _overview(found: Power) -> rrm.Table:
    sizes = list(found.widths)
    frame = pd.DataFrame(
        {
            "Subjects": sizes,
            "Mean width": found.widths.mean(),
            "Rules detected": found.detected.drop(index=GUESSING).sum(),
            "Power": found.curve["power"][sizes],
        }
    )
    note = "Subjects are counted over both groups. Widths and detection are for a study with no groups."
    formats = {"Mean width": ".3f", "Rules detected": ".1f", "*": ".2f"}
    return rrm.Table(
        "power", "What to expect, by the number of subjects", frame, formats, note, headline=True
    )


def _subjects_axis(axes: Any, sizes: list[int]) -> None:
    axes.set(xscale="log", xlabel="Subjects in all")
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.minorticks_off()


def _power_figure(found: Power) -> rrm.Figure:
    figure, (axes,) = plots.panels()
    curve = found.curve
    axes.plot(curve["power"], color=plots.SERIES[0], label="Finding that the choices differ")
    if len(found.truths) > 1:
        label = "Range over the plausible populations"
        axes.fill_between(
            curve.index,
            curve["lowest"],
            curve["highest"],
            color=plots.SERIES[0],
            alpha=0.12,
            lw=0,
            label=label,
        )
    if found.simulated is not None:
        axes.plot(found.simulated["power"], linestyle="", label="Simulated", **plots.series_style(0))
        label = "Simulated, and also naming what differs"
        axes.plot(found.simulated["named"], linestyle="", label=label, **plots.series_style(1))
    axes.axhline(ENOUGH, color="0.4", linestyle=":", linewidth=1)
    if size := found.needed:
        axes.plot([size, size], [0, ENOUGH], ":", color="0.4", linewidth=1)
        axes.annotate(f"{size:,}", (size, 0.02), xytext=(4, 0), textcoords="offset points", fontsize=9)
    _subjects_axis(
        axes, [size for size in (10, 20, 50, 100, 200, 500, 1000, 2000, 5000) if size <= curve.index[-1]]
    )
    axes.set(ylabel="Power", ylim=(0, 1.02))
    figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    return rrm.Figure("power", f"Power, with {_difference(found)}.", figure)


def _by_rule(found: Power) -> rrm.Result:
    names = sentences.weight_names(found.cues)
    frame = pd.concat(
        [
            pd.DataFrame({"Rule": names, "Assumed weight": found.weights["truth"]}),
            found.widths.add_prefix("Width, "),
            found.detected.add_prefix("Detected, "),
            found.weights["reliability"].rename("Reliability"),
        ],
        axis=1,
    )
    figure, (widths, detected, reliability) = plots.panels(3, 3, (3.3, 3.6))
    largest = np.argsort(-found.weights["truth"].to_numpy(), kind="stable")[:_MOST_DRAWN]
    for at, row in enumerate(largest):
        style = plots.series_style(at)
        widths.plot(
            100 * found.widths.iloc[row], label=plots.literal(plots.shortened(names[row], 42)), **style
        )
        detected.plot(found.detected.iloc[row], **style)
        reliability.bar(at, found.weights["reliability"].fillna(0).iloc[row], color=style["color"])
    for axes in (widths, detected):
        _subjects_axis(axes, list(found.widths))
    widths.set(ylabel="Width of the 95% interval (points)", ylim=(0, None))
    detected.set(ylabel="Chance of being detected", ylim=(-0.02, 1.02))
    codes = [plots.literal(plots.shortened(found.cues.names[row], 14)) for row in largest]
    reliability.set_xticks(range(len(codes)), codes, rotation=40, ha="right")
    reliability.set(ylabel="Reliability of a subject's weight", ylim=(0, 1))
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    text = (
        "A rule is detected when the analysis is 95% sure that it accounts for over 2% of the choices. That "
        "chance is low for a rule that the assumed people seldom follow, however good the menus. "
        "Reliability is the share of the variance between subjects that their estimated weights capture."
    )
    return rrm.Result(
        "Rule by rule",
        text=[text],
        tables=[rrm.Table("power_by_rule", "Each weight, by the number of subjects", frame, {"*": ".2f"})],
        figures=[rrm.Figure("power_by_rule", "The weights that are assumed to be largest.", figure)],
    )


def _check(found: Power) -> list[rrm.Result]:
    if found.simulated is None or found.simulated_weights is None:
        return []
    sizes = list(found.widths)
    frame = pd.DataFrame({"Subjects": sizes}, sizes)
    predicted = found.curve.loc[sizes].assign(width=found.widths.mean())
    for key, name in (("width", "Mean width"), ("power", "Power")):
        frame[name], frame[f"{name}, simulated"] = predicted[key], found.simulated[key]
    frame["Power to name it, simulated"] = found.simulated["named"]
    by_rule = found.simulated_weights.rename(columns=str.capitalize).reset_index(names=["Subjects", "Rule"])
    note = f"A simulated power has a standard error of up to {0.5 / np.sqrt(found.simulations):.2f}."
    text = (
        f"For each number of subjects, studies were SIMULATED and analysed as experiment=lab would: "
        f"{found.simulations} without the difference, and as many with it."
    )
    tables = [
        rrm.Table(
            "power_check", "The approximation beside simulated studies", frame, {"*": ".3f"}, note, True
        ),
        rrm.Table("power_check_by_rule", "Each weight in the simulated studies", by_rule, {"*": ".2f"}),
    ]
    return [rrm.Result("A check by simulation", text=[text], tables=tables)]


def _method(found: Power) -> list[str]:
    lines = [
        f"Every subject answers every menu once{' in each condition' if found.within else ''}. The figures "
        f"are for {sentences.source(found.truths)}{', on average' if len(found.truths) > 1 else ''}.",
        *sentences.assumptions(found.truths),
    ]
    if found.within:
        lines.append(
            "The condition is assumed to act alike on everyone, and nobody recalls their answer from the "
            "other condition. If its effect varies between people, you need more subjects."
        )
    if not found.simulations:
        lines.append(
            "These figures come from a quick approximation. To check them by simulating and analysing whole "
            "studies, add evaluator.power.simulations=20, which takes up to a minute of one core for each "
            "study."
        )
    return lines
