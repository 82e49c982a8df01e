"""A rule's trials in many studies, and what it does to transfer."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.library.contests import Control, Verdict
from rrm_evaluators.library.report.rule_trial import conclusion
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
    result.conclusion = f"{_tally(found)} {_transfer(found)}"
    result.text += [f"{name}: {found.rule.description}"] if found.rule.description else []
    result.text.append(
        f"Each study has a trial of its own on {found.splits} splits, against the library of "
        f"{found.model}. A small study often cannot decide, so an inconclusive trial is no evidence against "
        "the rule."
    )
    if found.transfer:
        frame["Transfer gain"] = found.transfer.without - found.transfer.with_rule
    note = (
        "The gain is the fall in held-out MSE within the study. The transfer gain is that of the pooled "
        "model, fitted without the study's family."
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
    gain, margin = frame["Gain"], frame["95% margin"]
    figure = plots.dot_plot(
        list(frame.index), [gain, gain - margin, gain + margin], "Fall in held-out MSE", line=(0, "No gain")
    )
    result.figures = [
        rrm.Figure("rule_trial", f"What {name} gains in each study, with a 95% margin.", figure)
    ]
    return result


def _row(trial: Trial) -> dict[str, float | str]:
    gain = margin = weight = np.nan
    if trial.evidence:
        lead = trial.evidence.contests.against[Control.NOTHING].lead
        gain, margin, weight = (
            lead.mean,
            lead.margin,
            trial.evidence.after.weights()["weight"][trial.rule.name],
        )
    return {
        "Verdict": _WORDS[trial.verdict],
        "Speaks on": trial.active / trial.menus,
        "Weight": weight,
        "Gain": gain,
        "95% margin": margin,
    }


def _metrics(found: Trials) -> dict[str, float]:
    name = found.rule.name
    metrics: dict[str, float] = {
        "data/studies": len(found.each),
        f"trial/{name}/earns_its_place": found.earns,
    }
    metrics |= {f"trial/{name}/studies/{each.name.lower()}": len(found.where(each)) for each in Verdict}
    for study, key in keys_for(found.each).items():
        metrics[f"trial/{name}/study/{key}/earns_its_place"] = found.each[study].verdict is Verdict.EARNS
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
    return words + (f", in {silent} of them as it never speaks." if silent else ".")


def _transfer(found: Trials) -> str:
    if (transfer := found.transfer) is None:
        return "Its transfer cannot be measured, since the studies are all of one family."
    without, with_rule = map(found.corpus.mean, (transfer.without, transfer.with_rule))
    change = f"{'falls' if transfer.gain > 0 else 'rises'} by {abs(transfer.gain):.5f}"
    change += f" ± {transfer.margin:.5f}" if np.isfinite(transfer.margin) else ""
    return (
        f"With it the mean MSE of {transfer.model} on families left out {change}, from {without:.4f} to "
        f"{with_rule:.4f}{'' if abs(transfer.gain) > transfer.margin else ', which may be chance'}."
    )
