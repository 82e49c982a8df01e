"""A rule's trial: a short account that ends in a verdict and what to do next, and then its details."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.library.contests import NEGLIGIBLE, Contest, Contests, Control, Verdict
from rrm_evaluators.library.report.effect_changes import add_effect_changes
from rrm_evaluators.library.rule_trial import PAPER_SIZED, Evidence, Transfer, Trial
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.jacobian import Local
from rrm_evaluators.shared.jacobian_report import obstacles
from rrm_evaluators.shared.summaries import as_written, listed, over_splits

_CONTROLS = {
    Control.NOTHING: "the library without it",
    Control.SHUFFLED: "a copy with its recommendations shuffled",
    Control.REVERSED: "its opposite",
    Control.REVERSED_CONSTANT: "its opposite, with constant weights",
}


WHAT_A_TRIAL_IS = (
    "A rule earns its place if adding it lowers the mean squared error (MSE) of the choice rates on held-out "
    "menus. Any new rule makes the model more flexible, so it must also do better than controls that add as "
    "much flexibility: a copy with its recommendations shuffled between menus, and its opposite."
)


@present.register
def trial(found: Trial) -> rrm.Result:
    name = found.rule.name
    result = rrm.Result(f"Trial of the rule {name}")
    result.conclusion = f"{conclusion(found)} {_next_step(found)}"
    result.text += [f"{name}: {found.rule.description}"] if found.rule.description else []
    result.text.append(WHAT_A_TRIAL_IS)
    result.metrics = {
        f"trial/{name}/earns_its_place": found.verdict is Verdict.EARNS,
        f"trial/{name}/inconclusive": found.verdict is Verdict.INCONCLUSIVE,
    }
    _add_agreement(result, found)
    if not found.active:
        result.metrics |= {f"ablation/{name}/delta_mse": 0.0, f"responsibility/{name}/weight": 0.0}
    if evidence := found.evidence:
        result.fitted = evidence.after
        _add_contests(result, found, evidence)
        _add_weights(result, name, evidence)
        if evidence.identification:
            _add_identification(result, *evidence.identification)
        _add_transfer(result, name, evidence.transfer)
    if found.effects:
        add_effect_changes(result, name, found.effects)
    add_summary(result)
    return result


def add_summary(result: rrm.Result) -> None:
    """Open the report with the trial's sentences and verdict alone, which folds its tables away."""
    summary = rrm.Result(
        result.title, text=result.text, warnings=result.warnings, conclusion=result.conclusion, summary=True
    )
    result.sections.append(summary)


def add_it(name: str, library: Sequence[str]) -> str:
    """What to do with a rule that has earned its place."""
    return (
        f"Next, add it to your analysis with 'rules=[{','.join([*as_written(library), name])}]'. If you "
        "wrote it after seeing these choices, confirm it on new ones first."
    )


def design_for_it(name: str, rival: str | None) -> str:
    """The command that chooses menus on which the rule can be tested."""
    focus = f"{name},{rival}" if rival else name
    return f"choose menus that can test it with experiment=design 'focus=[{focus}]'"


def _next_step(found: Trial) -> str:
    name, agree = found.rule.name, found.agreement["agree"].dropna()
    if found.verdict is Verdict.EARNS:
        return add_it(name, list(found.agreement.index))
    if found.is_copy:
        return f"Next, use {found.twins[0]} in its place."
    closest = str(agree.idxmax()) if len(agree) else None
    design = design_for_it(name, found.twins[0] if found.twins else closest)
    if found.verdict is Verdict.DOES_NOT_EARN:
        return f"Next, leave it out for these data. If you expect it to matter elsewhere, {design}."
    return f"Next, try it on all public studies with dataset=studies, or {design}."


def conclusion(found: Trial) -> str:
    name = found.rule.name
    if not found.active:
        return (
            f"The trial of {name} is inconclusive: it abstains on every menu, so these menus cannot test it."
        )
    if found.evidence is None:
        return f"The trial of {name} is inconclusive: too few menus ({found.different_menus}) to split."
    if found.twins and not found.is_copy:
        return (
            f"The trial of {name} is inconclusive: on these menus it always agrees with "
            f"{listed(found.twins)}. Only menus on which they differ can test it."
        )
    if found.twins:
        return (
            f"{name} does not earn its place: it always agrees with {listed(found.twins)}, "
            "so any gain comes only from a more flexible model."
        )
    contests = found.evidence.contests.against
    gain = contests[Control.NOTHING]
    change = f"held-out MSE {'falls' if gain.lead.mean > 0 else 'rises'} by {_size(gain)}"
    if np.isnan(gain.lead.margin):
        return (
            f"The trial of {name} is inconclusive: one split gives no confidence interval. Raise "
            "protocol.splits."
        )
    if found.verdict is Verdict.EARNS:
        beaten = ", and it beats every control" if len(contests) > 1 else ""
        return f"{name} earns its place: {change}{beaten}.{_reservations(found.evidence)}"
    if lost := [f"{_CONTROLS[key]} (by {_size(each)})" for key, each in contests.items() if each.lost]:
        flexibility = (
            f" With it {change}, but only because the model becomes more flexible." if gain.won else ""
        )
        return f"{name} does not earn its place: it loses to {listed(lost)}.{flexibility}"
    if found.verdict is Verdict.DOES_NOT_EARN:
        return f"{name} does not earn its place: {change}, so any gain is below {NEGLIGIBLE:g}."
    undecided = [
        f"{_CONTROLS[key]} ({each.lead.mean:+.5f} ± {each.lead.margin:.5f})"
        for key, each in contests.items()
        if not each.won
    ]
    return (
        f"The trial of {name} is inconclusive: it does not differ significantly from {listed(undecided)}. "
        "Each figure is the fall in held-out MSE with the rule, and its 95% confidence interval."
    )


def _size(contest: Contest) -> str:
    return f"{abs(contest.lead.mean):.5f} ± {contest.lead.margin:.5f}"


def _reservations(evidence: Evidence) -> str:
    words = ""
    if evidence.identification:
        old, new = evidence.identification
        if new.needed - new.rank > old.needed - old.rank:
            words += " These menus cannot fully separate its weight from those of the other rules."
    if isinstance(transfer := evidence.transfer, Transfer):
        gain = transfer.without - transfer.with_rule
        words += (
            f" On {transfer.target.name} the error {'falls' if gain > 0 else 'rises'} by {abs(gain):.5f}."
        )
    return words


def _refitted(evidence: Evidence) -> str:
    return (
        f"The model has no ridge, which does not suit fewer than {PAPER_SIZED:,} menus. The trial uses the "
        f"{evidence.after.model.specification.gate.name} gate and a ridge chosen within each split's "
        f"training menus. To keep a gate and fit of your own, give model.{evidence.after.model.name}.ridge "
        "another value."
    )


def _add_agreement(result: rrm.Result, found: Trial) -> None:
    name = found.rule.name
    result.metrics[f"coverage/{name}/active"] = found.active
    result.metrics |= {f"agreement/{name}/{other}": v for other, v in found.agreement["agree"].items()}
    result.text.append(
        f"It applies to {found.active:,} of {found.menus:,} menus ({found.active / found.menus:.0%})."
    )
    frame = found.agreement.set_axis(["Both apply", "Agree"], axis=1).rename_axis("Rule").reset_index()
    frame = frame.sort_values("Agree", ascending=False)
    caption = f"How often each rule agrees with {name} on the menus to which both apply"
    result.tables.append(rrm.Table("agreement", caption, frame, {"Agree": ".1%"}))


def _add_contests(result: rrm.Result, found: Trial, evidence: Evidence) -> None:
    name, contests = found.rule.name, evidence.contests
    details = rrm.Result("How the rule was tested", text=[_refitted(evidence)] if found.refitted else [])
    gain = contests.against[Control.NOTHING]
    rows = [(f"Without {name}", gain.with_control, np.nan, np.nan)]
    gains = (("", f"With {name}", gain.lead), ("shuffled_", "With a shuffled copy", contests.shuffled_gain))
    for key, words, lead in gains:
        if lead:
            figures = {
                "delta_mse": lead.mean,
                "delta_se": over_splits(lead.by_split)["se"],
                "margin": lead.margin,
            }
            result.metrics |= {f"ablation/{name}/{key}{part}": value for part, value in figures.items()}
            result.series[f"ablation/{name}/{key}delta_mse"] = lead.by_split.tolist()
            rows.append((words, gain.with_control - lead.mean, lead.mean, lead.margin))
    for control, each in contests.against.items():
        key = f"trial/{name}/{control}"
        result.metrics |= {f"{key}/lead": each.lead.mean, f"{key}/margin": each.lead.margin}
    if contests.set_aside:
        details.text.append(
            f"Its opposite is much the same as {listed(contests.set_aside)}, "
            "which the comparisons with the opposite therefore leave out of the library."
        )
    frame = pd.DataFrame(rows, columns=["Library", "Test MSE", "Gain", "95% margin"])
    note = (
        "'95% margin' and ± give the half-width of a 95% confidence interval that allows for the overlap "
        "between the splits (Nadeau and Bengio, 2003)."
    )
    result.tables.append(
        rrm.Table("rule_trial", "Held-out error on the same splits", frame, {"*": ".5f"}, note)
    )
    result.tables.append(controls(f"{name} against its controls, on held-out menus", contests, note))
    result.sections.append(details)


def controls(caption: str, contests: Contests, note: str) -> rrm.Table:
    frame = pd.DataFrame(
        {
            "Against": _CONTROLS[control].capitalize(),
            "MSE with the rule": each.with_rule,
            "MSE with the control": each.with_control,
            "Lead": each.lead.mean,
            "95% margin": each.lead.margin,
            "Outcome": "won" if each.won else "lost" if each.lost else "open",
        }
        for control, each in contests.against.items()
    )
    note = (
        "The lead is the fall in MSE. It counts if it is significant at the 5% level and larger than "
        f"{NEGLIGIBLE:g}. {note}"
    )
    return rrm.Table("rule_trial_controls", caption, frame, {"*": ".5f"}, note, headline=True)


def _add_weights(result: rrm.Result, name: str, evidence: Evidence) -> None:
    columns = {"Without": evidence.before.weights()["weight"], "With": evidence.after.weights()["weight"]}
    frame = pd.DataFrame(columns).fillna(0.0)
    frame = frame.assign(Change=frame["With"] - frame["Without"]).sort_values("Change")
    result.metrics |= {f"responsibility/{rule}/weight": weight for rule, weight in frame["With"].items()}
    losers = listed(f"{rule} ({each:+.3f})" for rule, each in frame["Change"].head(3).items() if each < 0)
    line = f"Its weight, the share of choices that the model attributes to it, is {frame['With'][name]:.3f}"
    result.text.append(f"{line}, taken mostly from {losers}." if losers else f"{line}.")
    table = frame.rename_axis("Rule").reset_index()
    figure = plots.dot_plot(list(frame.index), [frame["Change"]] * 3, "Change in weight", rules=True)
    result.tables.append(rrm.Table("weight_changes", f"Weights without and with {name}", table, {"*": ".3f"}))
    result.figures.append(rrm.Figure("weight_changes", f"Which rules lose weight to {name}.", figure))


def _add_identification(result: rrm.Result, old: Local, new: Local) -> None:
    result.metrics |= {"identification/jacobian_rank": new.rank, "identification/parameters": new.needed}
    state = "stays identified" if new.rank == new.needed else "is not fully identified"
    ranks = (
        f"The library {state}: the Jacobian has rank {new.rank} of {new.needed}, "
        f"against {old.rank} of {old.needed} before."
    )
    text = " ".join([ranks, *(each for each in obstacles(new) if each not in obstacles(old))])
    result.sections.append(rrm.Result("Identification", text=[text]))


def _add_transfer(result: rrm.Result, name: str, transfer: Transfer | rrm.DataError | None) -> None:
    if isinstance(transfer, rrm.DataError):
        result.warnings.append(f"The transfer was skipped. {transfer}")
    elif transfer:
        result.metrics |= {
            f"transfer/{name}/mse": transfer.with_rule,
            f"transfer/{name}/delta_mse": transfer.without - transfer.with_rule,
        }
        result.text.append(
            f"When the same fits predict other data ({transfer.target!r}), "
            f"the MSE goes from {transfer.without:.5f} to {transfer.with_rule:.5f}."
        )
