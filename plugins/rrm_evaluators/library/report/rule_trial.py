"""A rule's trial, ending in a verdict."""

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
from rrm_evaluators.shared.summaries import listed, over_splits

_CONTROLS = {
    Control.NOTHING: "the library without it",
    Control.SHUFFLED: "a shuffled copy",
    Control.REVERSED: "its reversal",
    Control.REVERSED_CONSTANT: "its reversal under a constant gate",
}


@present.register
def trial(found: Trial) -> rrm.Result:
    name = found.rule.name
    result = rrm.Result(f"Trial of the rule {name}", conclusion=conclusion(found))
    result.text += [f"{name}: {found.rule.description}"] if found.rule.description else []
    result.metrics = {
        f"trial/{name}/earns_its_place": found.verdict is Verdict.EARNS,
        f"trial/{name}/inconclusive": found.verdict is Verdict.INCONCLUSIVE,
    }
    _add_agreement(result, found)
    if not found.active:
        result.metrics |= {f"ablation/{name}/delta_mse": 0.0, f"responsibility/{name}/weight": 0.0}
    if evidence := found.evidence:
        result.fitted = evidence.after
        result.text += [_refitted(evidence)] if found.refitted else []
        _add_contests(result, name, evidence.contests)
        _add_weights(result, name, evidence)
        if evidence.identification:
            _add_identification(result, *evidence.identification)
        _add_transfer(result, name, evidence.transfer)
    if found.effects:
        add_effect_changes(result, name, found.effects)
    return result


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
            "so any gain is only a more flexible gate."
        )
    contests = found.evidence.contests.against
    gain = contests[Control.NOTHING]
    change = f"held-out MSE {'falls' if gain.lead.mean > 0 else 'rises'} by {_size(gain)}"
    if np.isnan(gain.lead.margin):
        return f"The trial of {name} is inconclusive: one split gives no margin. Raise protocol.splits."
    if found.verdict is Verdict.EARNS:
        beaten = ", and it beats every control" if len(contests) > 1 else ""
        return f"{name} earns its place: {change}{beaten}.{_reservations(found.evidence)}"
    if lost := [f"{_CONTROLS[key]} (by {_size(each)})" for key, each in contests.items() if each.lost]:
        flexibility = f" With it {change}, but only as the gate becomes more flexible." if gain.won else ""
        return f"{name} does not earn its place: it loses to {listed(lost)}.{flexibility}"
    if found.verdict is Verdict.DOES_NOT_EARN:
        return f"{name} does not earn its place: {change}, so any gain is below {NEGLIGIBLE:g}."
    undecided = [
        f"{_CONTROLS[key]} (a lead of {each.lead.mean:+.5f} ± {each.lead.margin:.5f})"
        for key, each in contests.items()
        if not each.won
    ]
    return f"The trial of {name} is inconclusive: the data cannot tell it from {listed(undecided)}."


def _size(contest: Contest) -> str:
    return f"{abs(contest.lead.mean):.5f} ± {contest.lead.margin:.5f}"


def _reservations(evidence: Evidence) -> str:
    words = ""
    if evidence.identification:
        old, new = evidence.identification
        words += " It is not fully identified." if new.needed - new.rank > old.needed - old.rank else ""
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
        f"It speaks on {found.active:,} of {found.menus:,} menus ({found.active / found.menus:.0%})."
    )
    frame = found.agreement.set_axis(["Both speak", "Agree"], axis=1).rename_axis("Rule").reset_index()
    frame = frame.sort_values("Agree", ascending=False)
    caption = f"How often each rule agrees with {name} where both speak"
    result.tables.append(rrm.Table("agreement", caption, frame, {"Agree": ".1%"}, headline=True))


def _add_contests(result: rrm.Result, name: str, contests: Contests) -> None:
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
        result.text.append(
            f"Its reversal is much the same as {listed(contests.set_aside)}, "
            "which the contests with the reversal therefore leave out of the library."
        )
    frame = pd.DataFrame(rows, columns=["Library", "Test MSE", "Gain", "95% margin"])
    note = "The margin allows for the overlap between splits (Nadeau and Bengio's correction)."
    result.tables += [
        rrm.Table("rule_trial", "Held-out error on the same splits", frame, {"*": ".5f"}, note),
        controls(f"{name} against its controls, split by split", contests, note),
    ]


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
    note = f"A lead decides if it exceeds both its margin and {NEGLIGIBLE:g}. {note}"
    return rrm.Table("rule_trial_controls", caption, frame, {"*": ".5f"}, note, headline=True)


def _add_weights(result: rrm.Result, name: str, evidence: Evidence) -> None:
    columns = {"Without": evidence.before.weights()["weight"], "With": evidence.after.weights()["weight"]}
    frame = pd.DataFrame(columns).fillna(0.0)
    frame = frame.assign(Change=frame["With"] - frame["Without"]).sort_values("Change")
    result.metrics |= {f"responsibility/{rule}/weight": weight for rule, weight in frame["With"].items()}
    losers = listed(f"{rule} ({each:+.3f})" for rule, each in frame["Change"].head(3).items() if each < 0)
    result.text.append(
        f"It takes a responsibility weight of {frame['With'][name]:.3f}, mostly from {losers}."
    )
    table = frame.rename_axis("Rule").reset_index()
    result.tables.append(rrm.Table("weight_changes", "Responsibility weights", table, {"*": ".3f"}))
    axis = "Change in responsibility weight"
    figure = plots.dot_plot(list(frame.index), [frame["Change"]] * 3, axis, rules=True)
    result.figures.append(rrm.Figure("weight_changes", f"Which rules lose weight to {name}.", figure))


def _add_identification(result: rrm.Result, old: Local, new: Local) -> None:
    result.metrics |= {"identification/jacobian_rank": new.rank, "identification/parameters": new.needed}
    state = "stays identified" if new.rank == new.needed else "is not fully identified"
    ranks = (
        f"The library {state}: the Jacobian has rank {new.rank} of {new.needed}, "
        f"against {old.rank} of {old.needed} before."
    )
    result.text.append(" ".join([ranks, *(each for each in obstacles(new) if each not in obstacles(old))]))


def _add_transfer(result: rrm.Result, name: str, transfer: Transfer | rrm.DataError | None) -> None:
    if isinstance(transfer, rrm.DataError):
        result.warnings.append(f"The transfer was skipped. {transfer}")
    elif transfer:
        result.metrics |= {
            f"transfer/{name}/mse": transfer.with_rule,
            f"transfer/{name}/delta_mse": transfer.without - transfer.with_rule,
        }
        result.text.append(
            f"Frozen and scored on {transfer.target!r}, "
            f"the MSE goes from {transfer.without:.5f} to {transfer.with_rule:.5f}."
        )
