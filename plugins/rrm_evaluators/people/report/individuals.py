"""People: whether they differ, in what, and whether a single subject's weights mean much."""

import textwrap

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.people.individuals import NoPeople, People
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.chains import disagreement
from rrm_evaluators.shared.halves import POPULATION, Gap
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import GUESSING, percent

_TITLE = "Differences between subjects"
_RELIABLE = 0.5
# A larger gap between a weight in the population and its mean over the subjects gets a warning.
_NOT_NORMAL = 0.05
_ALIKE = 0.03  # Subjects are alike if no SD between them exceeds this.
_SHOWN_RULES, _SHOWN_SUBJECTS = 6, 150


@present.register
def no_people(found: NoPeople) -> rrm.Result:
    if not found.asked:
        return rrm.Result(_TITLE)
    why = (
        f"it has only {found.subjects} subjects" if found.subjects else "it does not say who made each choice"
    )
    return rrm.Result(
        _TITLE, text=[f"People are not modelled, because the data is not enough for it: {why}."]
    )


@present.register
def people(found: People) -> rrm.Result:
    main = _most_varied(found)
    metrics = {f"people/{name}/log_loss": value for name, value in found.unseen.log_loss.items()}
    metrics |= {f"people/{name}/paired_margin": gap.margin for name, gap in found.unseen.gaps.items()}
    metrics |= {
        f"spread/{rule}/{part}": row[part]
        for rule, row in found.spread.iterrows()
        if " + " not in rule
        for part in ("sd", "reliability")
    }
    note = "Means over the same menus for every subject, with 95% intervals."
    tables = [
        rrm.Table("people", "Each subject's weights", found.weights.reset_index(), {"*": ".3f"}, note),
        rrm.Table(
            "people_likings", "Each subject's side bias", found.likings.reset_index(), {"*": ".3f"}, note
        ),
    ]
    return rrm.Result(
        _TITLE,
        metrics=metrics,
        text=[differences(found), *_rivals(found), *reliable(found), *_repeats(found)],
        warnings=_cautions(found, main),
        tables=[_spread_table(found)],
        figures=[_figure(found, main)] if len(main) else [],
        sections=[rrm.Result("Every subject", tables=tables, last=True)],
    )


def _most_varied(found: People) -> pd.DataFrame:
    return found.spread.query("sd > 0 and not summed").nlargest(_SHOWN_RULES, "sd")


def _in_words(found: People, row: str) -> str:
    """A row of the spread is guessing, a rule, or a sum of rules."""
    return "guessing" if row == GUESSING else found.names.full(*row.split(" + "))


def _with_margin(gap: Gap) -> str:
    size = abs(gap.mean)
    return (
        f"a difference of {size:.3f}, 95% confidence interval {size - gap.margin:.3f} to "
        f"{size + gap.margin:.3f}"
    )


def _alike(found: People) -> bool:
    """The posterior must rule out a large SD too: with few trials it is small only because the prior is."""
    largest = found.draws[..., ~found.spread["summed"].to_numpy()].std(axis=1).max(axis=1)
    return not found.unsettled and bool(largest.mean() <= _ALIKE and np.quantile(largest, 0.95) <= 3 * _ALIKE)


def differ(found: People) -> bool:
    gap = found.unseen.theory_gaps[POPULATION]
    return gap.mean > gap.margin


def differences(found: People) -> str:
    loss, gap = found.unseen.theory_log_loss, found.unseen.theory_gaps[POPULATION]
    verdict = "Subjects differ"
    if not differ(found):
        verdict = "Individual differences do not significantly improve predictions"
    line = (
        f"{verdict}: knowing half of a subject's choices takes the log-loss on the other half from "
        f"{loss[POPULATION]:.3f} to {loss[found.own]:.3f} ({_with_margin(gap)})."
    )
    if _alike(found):
        line += f" No weight has an estimated SD between subjects above {_ALIKE}."
    return line


def _rivals(found: People) -> list[str]:
    """Which theory is the better is for the report's opening to say, since these figures include misfit."""
    loss = found.unseen.log_loss
    line = (
        "If the model also knows how the other subjects departed from it on each menu, the log-loss is "
        f"{loss[found.own]:.3f}."
    )
    for name, gap in found.unseen.gaps.items():
        if name != POPULATION:
            rival = "prospect theory" if name == "cpt_range" else f"'{name}'"
            line += (
                f" With the same help, hierarchical {rival} scores {loss[name]:.3f} ({_with_margin(gap)})."
            )
    return [line]


def reliable(found: People) -> list[str]:
    main = _most_varied(found)
    good = main[(main["reliability"] >= _RELIABLE) & ~main.index.isin(found.unsettled)]
    if good.empty:
        return []
    named = [f"{row['reliability']:.2f} for {_in_words(found, rule)}" for rule, row in good.iterrows()]
    return [f"Individual weights are estimated with a reliability of {listed(named)}."]


def sharp_types(found: People) -> str:
    """A sentence where the subjects' mean weights depart from the population's, and else an empty text."""
    off = found.spread.query(f"abs(population - mean) > {_NOT_NORMAL} and not summed")
    gaps = [
        f"{_in_words(found, rule)} {percent(row['mean'])} against {percent(row['population'])}"
        for rule, row in off[~off.index.isin(found.unsettled)].iterrows()
    ]
    if not gaps:
        return ""
    return (
        f"The subjects' mean weights differ from the population's: {listed(gaps)}. That happens where "
        "people fall into sharp types, which normal random effects describe badly."
    )


def _repeats(found: People) -> list[str]:
    if found.repeats < 1.5:
        return []
    return [
        f"A subject met each menu {found.repeats:.1f} times on average. The model estimates how far people "
        "repeat their own answers, and counts those trials for that much less."
    ]


def _cautions(found: People, main: pd.DataFrame) -> list[str]:
    lines = disagreement(found.checks, "the rule model", f"model.{found.own}.draws", found.asked_draws)
    if not (main["reliability"] >= _RELIABLE).any() or found.unseen.theory_gaps[POPULATION].mean <= 0:
        why = (
            "The subjects are alike"
            if _alike(found)
            else (
                f"With a median of {found.trials.median():.0f} trials a subject, this study has too few for "
                "individual weights to mean much, or menus too alike to tell the rules apart"
            )
        )
        lines.append(
            f"{why}. Their weights are mostly the population's, so do not rank or correlate subjects by them."
        )
    if departure := sharp_types(found):
        lines.append(f"{departure} Report the subjects' means, and try types=true.")
    by_subject = found.likings["share"].groupby("subject", sort=False).max()
    if len(stuck := by_subject.index[by_subject > 0.8]):
        who = "Subject" if len(stuck) == 1 else "Subjects"
        lines.append(
            f"{who} {listed(stuck)} chose by position over 80% of the time, which "
            "says little about their rules."
        )
    return lines


def _spread_table(found: People) -> rrm.Table:
    frame = (
        found.spread.query("mean > 0 and not summed")
        .drop(columns=["summed", "population"])
        .sort_values("sd", ascending=False)
        .reset_index()
    )
    frame.columns = ["Rule", "Mean weight", "SD between subjects", "Reliability"]
    note = (
        "Reliability is the share of the variance between subjects that their estimates capture, if the "
        "model is right."
    )
    return rrm.Table(
        "people_spread", "How much each weight varies between subjects", frame, {"*": ".2f"}, note
    )


def _figure(found: People, main: pd.DataFrame) -> rrm.Figure:
    figure, panels = plots.panels(len(main), 3, (3.0, 2.3), sharey=True)
    subjects = found.draws.shape[1]
    some = np.unique(np.linspace(0, subjects - 1, _SHOWN_SUBJECTS, dtype=int))
    for axes, (rule, row) in zip(panels, main.iterrows(), strict=True):
        own = found.draws[..., found.spread.index.get_loc(rule)]
        own, colour = (
            own[:, own.mean(axis=0).argsort()[some]],
            plots.rule_colour("A1" if rule == "Guessing" else rule.split(" + ")[0]),
        )
        axes.vlines(some, *np.quantile(own, [0.025, 0.975], axis=0), color=colour, alpha=0.35, linewidth=1)
        axes.plot(some, own.mean(axis=0), ".", color=colour, markersize=4)
        axes.axhline(row["mean"], color="0.3", linestyle="--", linewidth=0.8)
        axes.set(xticks=[], ylim=(0, 1))
        axes.set_title(textwrap.fill(f"{rule} (reliability {row['reliability']:.2f})", 34), fontsize=10)
    figure.supxlabel("Subjects, in order of their weight on that rule", fontsize=10)
    figure.supylabel("Weight", fontsize=10)
    caption = (
        "Each subject's weight with its 95% interval, for the rules that vary most. The dashed line is the "
        "mean."
    )
    if len(some) < subjects:
        caption += f" An evenly spaced {len(some)} are shown."
    return rrm.Figure("people", caption, figure)
