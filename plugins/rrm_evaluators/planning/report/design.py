"""A chosen design, beside random menus."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.planning.arrangement import plain_layout
from rrm_evaluators.planning.design import Design
from rrm_evaluators.planning.report import sentences
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import letter, listed
from rrm_evaluators.shared.wording import counted, percent


@present.register
def design(found: Design) -> rrm.Result:
    count, means = len(found.menus), found.mean_widths
    metrics: dict[str, float] = {"design/menus": count, "design/candidates": found.candidates}
    metrics |= {"design/chosen/width": means["chosen"], "design/random/width": means[count]}
    metrics |= {f"design/{name}/separation": gap for name, gap in found.separation.items()}
    warnings = sentences.inseparable(found.cues, "the candidates")
    if unseparated := [" = ".join(part) for part in found.unseparated]:
        warnings.append(
            "The chosen menus do not separate these rules, though some candidates do: "
            f"{'; '.join(unseparated)}. Ask for more menus, or name the rules in focus=[...]."
        )
    if found.mute:
        warnings.append(
            f"No chosen menu gets a recommendation from {listed(found.mute)}, though some candidates do. To "
            "measure such a rule, name it in focus=[...]."
        )
    return rrm.Result(
        "The chosen menus against random ones",
        metrics=metrics,
        text=_answer(found),
        warnings=warnings,
        tables=[_widths(found)],
        figures=[_figure(found)],
        sections=[_menus(found), rrm.Result("How the menus were chosen", text=_method(found))],
        conclusion=(
            f"The {counted(count, 'menu')} are in tables/menus.csv. For the number of subjects, run "
            "experiment=power with that file as dataset.path."
        ),
    )


def _answer(found: Design) -> list[str]:
    count, means = len(found.menus), found.mean_widths
    kept = f", including your {found.kept.sum()}," if found.kept.any() else ""
    of_what = f"the weights of {listed(found.focus)}" if found.focus else "the rules' weights"
    lines = [
        f"{counted(count, 'menu')}{kept} were chosen from {found.candidates:,} candidates. "
        f"{sentences.WEIGHT} If {found.subjects:,} subjects each answer all of the menus, the 95% intervals "
        f"of {of_what} are expected to be {100 * means['chosen']:.1f} percentage points wide on average, "
        f"against {100 * means[count]:.1f} with {count} random candidates.{_worth(found)}"
    ]
    if found.separation:
        lines.append(
            "If people follow the rules, the best-fitting prospect theory would miss the choice rates of "
            f"these menus by {100 * found.separation['chosen']:.1f} percentage points (root mean square), "
            f"against {100 * found.separation['random']:.1f} on random menus."
        )
    return lines


def _worth(found: Design) -> str:
    """How many random menus would do as well, by interpolation."""
    chosen, random = found.mean_widths["chosen"], found.mean_widths.drop("chosen")
    if chosen >= random.iloc[0] or len(random) < 2:
        return ""
    if chosen < random.min():
        return f" Even {random.index[-1]} random menus would give wider ones."
    equal = np.exp(
        np.interp(-np.log(chosen), -np.log(random.to_numpy()), np.log(random.index.to_numpy(float)))
    )
    return f" It would take about {5 * round(equal / 5)} random menus to do as well."


def _method(found: Design) -> list[str]:
    aim = f"the weights of {listed(found.focus)}" if found.focus else "the rules' weights"
    aim = f"the posterior variance of {aim}"
    if found.separation:
        rival = "the room that prospect theory and the rules have to imitate each other"
        aim = f"{rival}, and also {aim}" if found.focus else rival
    judged = "The figures above are for other people, who did not guide the choice: "
    judged += f"{sentences.source(found.judging)}."
    if found.judging is found.guiding:
        judged = "The figures above are for the same people, so they flatter the design if real ones differ."
    return [
        f"Menus were added one at a time, and then exchanged, to minimise {aim}, for "
        f"{sentences.source(found.guiding)}, and for variations on them in which other rules are used. "
        f"{judged}",
        *sentences.assumptions(found.guiding),
        "A weight depends on the menus, so every design is scored by the weights on one random sample of the "
        "candidates. After the study, fit.weights(menus=...) gives your estimates on any such menus. The "
        "widths come from an approximation to the analysis of experiment=lab. Part of each width is due to "
        "differences between people, which only more subjects can reduce.",
    ]


def _widths(found: Design) -> rrm.Table:
    count = len(found.menus)
    frame = found.widths.rename(columns=lambda key: f"{count} chosen" if key == "chosen" else f"{key} random")
    frame.insert(0, "Rule", sentences.weight_names(found.cues))
    frame = pd.concat([frame, frame.iloc[:, 1:].mean().to_frame().T.assign(Rule="Mean over all")])
    caption = f"Expected width of each weight's 95% interval, with {found.subjects:,} subjects"
    return rrm.Table("design_widths", caption, frame, {"*": ".3f"}, headline=True)


def _figure(found: Design) -> rrm.Figure:
    count, names = len(found.menus), sentences.weight_names(found.cues)
    figure, (by_rule, by_size) = plots.panels(2, 2, (4.9, 1.2 + 0.22 * max(len(names), 8)))
    rows, means = np.arange(len(names)), 100 * found.mean_widths
    for at, (key, label) in enumerate((("chosen", f"{count} chosen menus"), (count, "Random menus"))):
        by_rule.plot(100 * found.widths[key], rows, linestyle="", label=label, **plots.series_style(at))
    by_rule.set_yticks(rows, [plots.literal(plots.shortened(name, 42)) for name in names])
    by_rule.set(
        xlabel=f"Interval width with {count} menus (points)", xlim=(0, None), ylim=(len(names) - 0.4, -0.6)
    )
    random = means.drop("chosen")
    by_size.plot(list(random.index), random.to_numpy(), **plots.series_style(1))
    by_size.plot(count, means["chosen"], **plots.series_style(0))
    by_size.axhline(means["chosen"], color=plots.SERIES[0], linestyle=":", linewidth=1)
    label = "Mean width of the weights in focus" if found.focus else "Mean width"
    by_size.set(
        xlabel="Number of menus", ylabel=f"{label} (points)", xlim=(0, None), ylim=(0, 1.1 * means.max())
    )
    figure.legend(loc="outside upper right", ncols=2, frameon=False, fontsize=9)
    caption = "Expected width of the weights' 95% intervals, in percentage points. Narrower is better."
    return rrm.Figure("design_widths", caption, figure)


def _menus(found: Design) -> rrm.Result:
    menus, blocks = found.menus, int(found.block.max())
    front = pd.DataFrame({"menu": np.arange(len(menus)) + 1} | ({"block": found.block} if blocks > 1 else {}))
    options = {
        f"Option {letter(at)}": [
            str(menus.lottery(row, at)) if offered else "" for row, offered in enumerate(column)
        ]
        for at, column in enumerate(menus.available.T)
    }
    letters = np.array([*map(letter, range(menus.options)), ""])
    words = front.assign(**options, **({"Yours": found.kept} if found.kept.any() else {}))
    words = pd.concat([words, found.verdicts.apply(lambda each: letters[each])], axis=1)
    sides = pd.DataFrame(
        {f"Recommends {letter(at)}": (found.verdicts == at).sum() for at in range(menus.options)}
    )
    sides["Abstains"] = (found.verdicts < 0).sum()
    if blocks > 1:
        sides = sides.join((found.verdicts >= 0).groupby(found.block).sum().T.add_prefix("Applies in block "))
    lean = (sides.iloc[:, : menus.options].agg(np.ptp, axis=1) / len(menus)).max()
    text = [
        "The menus are in a random order, and tables/menus.csv has them for your experiment software: "
        "option a pays a_x1 with probability a_p1, and so on. Show option a first or on the left. The sides "
        "were arranged so that each rule recommends each side about equally often, which keeps a side bias "
        f"from passing for a rule: the largest imbalance is {percent(lean)} of the menus."
    ]
    if found.kept.any():
        text.append("Your own menus keep their sides.")
    if blocks > 1:
        text.append(
            f"The {blocks} blocks are alike in how often each rule applies, how often rules agree, and in "
            "their mix of gains and losses. If each subject gets only one block, the intervals will be "
            "wider than those above."
        )
    note = "A letter is the option that a rule recommends. An empty cell means that it recommends none."
    return rrm.Result(
        "The menus",
        text=text,
        tables=[
            rrm.Table("menus_in_words", "The menus in words, with each rule's verdict", words, note=note),
            rrm.Table(
                "sides", "On how many menus each rule recommends each side", sides.reset_index(names="Rule")
            ),
            rrm.Table(
                "menus", "The same menus in the plain layout", front.join(plain_layout(menus)), {"*": ".10g"}
            ),
        ],
    )
