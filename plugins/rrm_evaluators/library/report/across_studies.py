"""A rule's trials in many studies, and what it does to transfer."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.library.contests import Control, Verdict
from rrm_evaluators.library.report.effect_changes import add_effect_changes
from rrm_evaluators.library.report.rule_trial import (
    WHAT_A_TRIAL_IS,
    add_it,
    add_summary,
    conclusion,
    controls,
    design_for_it,
)
from rrm_evaluators.library.rule_trial import Trial, Trials
from rrm_evaluators.shared import plots
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import keys_for, listed

_WORDS = {
    Verdict.EARNS: "earns",
    Verdict.DOES_NOT_EARN: "does not earn",
    Verdict.INCONCLUSIVE: "inconclusive",
}


@present.register
def trials(found: Trials) -> rrm.Result:
    name, frame = found.rule.name, pd.DataFrame({key: _row(each) for key, each in found.each.items()}).T
    frame = frame.infer_objects()
    result = rrm.Result(f"Trial of the rule {name} in {len(frame)} studies", _metrics(found))
    result.conclusion = f"{_tally(found)}{_together(found)} {_transfer(found)} {_next_step(found)}"
    result.text += [f"{name}: {found.rule.description}"] if found.rule.description else []
    result.text.append(WHAT_A_TRIAL_IS)
    result.text.append(
        f"Each study has a trial of its own on {found.splits} splits, against {listed(found.library, 30)}. A "
        "small study often cannot decide, so an inconclusive trial is no evidence against the rule."
    )
    result.text += [
        f"{listed(studies, 30)} cannot test it: {why}."
        for why, studies in (
            ("it applies to no menu there", [key for key, each in found.each.items() if not each.active]),
            (
                "it always agrees there with another rule",
                [key for key, each in found.each.items() if each.active and each.twins],
            ),
        )
        if studies
    ]
    if found.refitted:
        result.text.append(
            "The paper's gate does not suit many small studies, so the rules are fitted as in the model "
            "pooled. To keep a gate and fit of your own, choose one with gate= or models=."
        )
    if found.transfer:
        frame["Transfer gain"] = found.transfer.without - found.transfer.with_rule
    note = (
        "The gain is the fall in held-out MSE within the study. The transfer gain is that of one fit "
        "to all studies outside its family."
    )
    formats = {"*": ".5f", "Speaks on": ".0%", "Weight": ".3f"}
    reasons = pd.DataFrame({"Study": list(found.each), "Verdict": map(conclusion, found.each.values())})
    result.tables = [
        rrm.Table(
            "rule_trial",
            f"{name} in each study",
            frame.rename_axis("Study").reset_index(),
            formats,
            note,
            headline=True,
        ),
        rrm.Table("rule_trial_reasons", "The reason for each verdict", reasons),
    ]
    if found.together:
        caption = f"{name} against its controls, over the studies that can test it"
        result.tables.insert(
            1,
            controls(
                caption,
                found.together,
                "'95% margin' and ± give the half-width of a 95% confidence interval over families of "
                "studies.",
            ),
        )
    gain, margin = frame["Gain"], frame["95% margin"]
    figure = plots.dot_plot(
        list(frame.index), [gain, gain - margin, gain + margin], "Fall in held-out MSE", line=(0, "No gain")
    )
    result.figures = [
        rrm.Figure("rule_trial", f"What {name} gains in each study, with a 95% confidence interval.", figure)
    ]
    add_effect_changes(result, name, found.effects)
    add_summary(result)
    return result


def _next_step(found: Trials) -> str:
    if found.verdict is Verdict.EARNS:
        return add_it(found.rule.name, found.library)
    design = design_for_it(found.rule.name, None)
    if found.verdict is Verdict.DOES_NOT_EARN:
        return f"Next, leave it out. If you expect it to matter on other kinds of menu, {design}."
    return f"Next, {design}."


def _row(trial: Trial) -> dict[str, float | str]:
    weight = trial.evidence.after.weights()["weight"][trial.rule.name] if trial.evidence else np.nan
    return {
        "Verdict": _WORDS[trial.verdict],
        "Speaks on": trial.active / trial.menus,
        "Weight": weight,
        "Gain": trial.gain.mean if trial.gain else np.nan,
        "95% margin": trial.gain.margin if trial.gain else np.nan,
    }


def _metrics(found: Trials) -> dict[str, float]:
    name = found.rule.name
    metrics: dict[str, float] = {
        "data/studies": len(found.each),
        f"trial/{name}/earns_its_place": found.verdict is Verdict.EARNS,
        f"trial/{name}/inconclusive": found.verdict is Verdict.INCONCLUSIVE,
    }
    metrics |= {f"trial/{name}/studies/{each.name.lower()}": len(found.where(each)) for each in Verdict}
    for study, key in keys_for(found.each).items():
        metrics[f"trial/{name}/study/{key}/earns_its_place"] = found.each[study].verdict is Verdict.EARNS
    for control, each in found.together.against.items() if found.together else ():
        key = f"trial/{name}/{control}"
        metrics |= {f"{key}/lead": each.lead.mean, f"{key}/margin": each.lead.margin}
    if transfer := found.transfer:
        metrics |= {
            f"transfer/{name}/mse": found.corpus.mean(transfer.with_rule),
            f"transfer/{name}/delta_mse": transfer.gain,
            f"transfer/{name}/margin": transfer.margin,
        }
    return metrics


def _tally(found: Trials) -> str:
    earns, loses, undecided = (found.where(each) for each in Verdict)
    words = f"{found.rule.name} earns its place in {len(earns)} of {len(found.each)} studies"
    words += f" ({listed(earns)})" if earns else ""
    words += f" and does not in {len(loses)}; the trial is inconclusive in {len(undecided)}"
    silent = sum(not each.active for each in found.each.values())
    return words + (f", in {silent} of them as it applies to no menu." if silent else ".")


def _together(found: Trials) -> str:
    if found.together is None:
        return ""
    contests = found.together.against
    gain = contests[Control.NOTHING].lead
    outcome = {
        Verdict.EARNS: "it earns its place",
        Verdict.DOES_NOT_EARN: "it does not earn its place",
        Verdict.INCONCLUSIVE: "the trial is inconclusive",
    }[found.verdict]
    return (
        f" Over the {len(gain.by_split)} studies that can test it, taken together, {outcome}: held-out MSE "
        f"{_change(gain.mean, gain.margin)}, and it does better in "
        f"{sum(each.won for each in contests.values())} of {len(contests)} comparisons."
    )


def _change(gain: float, margin: float) -> str:
    words = f"{'falls' if gain > 0 else 'rises'} by {abs(gain):.5f}"
    return words + (f" ± {margin:.5f}" if np.isfinite(margin) else "")


def _transfer(found: Trials) -> str:
    if (transfer := found.transfer) is None:
        return "Its transfer cannot be measured, since the studies are all of one family."
    without, with_rule = map(found.corpus.mean, (transfer.without, transfer.with_rule))
    change = _change(transfer.gain, transfer.margin)
    return (
        f"With it the mean MSE on families left out {change}, from {without:.4f} to "
        f"{with_rule:.4f}{'' if abs(transfer.gain) > transfer.margin else ', which may be chance'}."
    )
