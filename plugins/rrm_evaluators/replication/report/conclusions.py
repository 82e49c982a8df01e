"""The paper's conclusions in our words, and the checks that decide them."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.replication.conclusions import Check, Conclusion

STATEMENTS = {
    "identified": "The data identifies the gate",
    "beats_benchmarks": "Rule gating predicts better than every neural benchmark but MOT",
    "nearly_complete": "It closes nearly all of the gap from Neural EU to MOT",
    "learns_from_less": "It beats MOT on up to half of the training data, and MOT leads on all of it",
    "attention_takes_half": "The weight is concentrated, with about half of it on attention",
    "leading_rules": "SAL, REG and MAP have the most weight of the rules other than attention",
    "needed_rules": "The two salience rules are missed most, and the two regret rules next",
    "rules_diversify": "Removing a rule concentrates the weights, unless it is REG",
    "stable_order": "The order of the weights is stable over the splits",
    "regret_fades": "Regret falls steeply with complexity and with risk asymmetry",
    "complexity_shifts": "Attention and salience rise with complexity",
    "attention_rises_with_risk": "Attention rises monotonically with risk asymmetry",
    "lesser_shifts": "MAP peaks at mid complexity and falls with risk; MMx rises with both, SAL with risk",
    "shifts_persist": "These shifts keep their shape in the latent weights, and without attention",
    "restrictive": "Rule gating cannot fit noise, whereas MOT can",
    "portable": "Rule gating transfers to CPC18 best of all the models",
    "mot_is_not_portable": "MOT breaks down on CPC18",
    "estimators_agree": "The two-step weights order the rules much as the fitted ones do",
    "gate_is_too_simple": "The J-test rejects the affine gate, and does so for most rules",
    "seven_rules_suffice": "Seven rules keep most of the accuracy",
    "content_rules_suffice": "Without attention, rule gating still beats Neural EU, PT and CPT",
    "strictness_costs_more": "A stricter test of activity costs more than having none",
    "placebo_fails": "Shuffled verdicts predict much worse",
    "gate_between_learners": "The gate beats other learners on verdicts, and loses to trees on statistics",
    "summaries_beat_raw": "The summary features predict better than the raw encoding",
}
_QUANTITIES = {
    "full_rank_cells": "Cells of full rank with fitted odds",
    "affine_rank": "Affine rank of the cells",
    "lacking_rank": "Rank that the Jacobian lacks",
    "lead": "MSE of {} less rule gating's",
    "completeness": "Completeness",
    "lead_with_less": "MSE of MOT less rule gating's on {}% of the training menus",
    "attention": "Weight of A1 and A2",
    "effective_rules": "Effective number of rules",
    "weight_rank": "Rank of {} by weight",
    "ablation_rank": "Rank of {} by ablation index",
    "impact": "Concentration impact of {}",
    "largest_other_impact": "Largest concentration impact of another rule",
    "stability": "Mean rank correlation between splits",
    "last_over_first": "Last decile over first, for {} by {}",
    "trend": "Rank correlation of {} with the decile of {}",
    "smallest_step": "Smallest step of {} between deciles of {}",
    "peak_over_ends": "Peak over the higher end, for {} by {}",
    "likeness_latent": "Rank correlation of {} by {} with its latent weight",
    "likeness_without_attention": "Rank correlation of {} by {} with its weight without attention",
    "restrictiveness": "Restrictiveness of {}",
    "transfer_lead": "CPC18 MSE of the best other model less rule gating's",
    "mot_transfer": "CPC18 MSE of MOT over rule gating's",
    "two_step_likeness": "Rank correlation of the two sets of weights",
    "rejected": "Rules whose calibrated test rejects at 1%",
    "joint_p": "Calibrated p of all rules together",
    "retention": "Retention with seven rules, in percent",
    "lead_without_attention": "MSE of {} less that of rule gating without attention",
    "strictness": "MSE at ε = {} less that with every rule active",
    "over_gate": "MSE of {} over rule gating's",
}
_SUBJECTS = {
    "neural_eu": "Neural EU",
    "neural_pt": "Neural PT",
    "neural_cpt": "Neural CPT",
    "value_based": "Value-Based",
    "context_dependent": "Context-Dependent",
    "mot": "MOT",
    "placebo": "the placebo",
    "raw": "the raw-encoding gate",
    "fractional_logit_rules": "the logit on verdicts",
    "boosted_trees_rules": "the trees on verdicts",
    "boosted_trees_statistics": "the trees on statistics",
}
_MOST_FAILURES = 2  # The first table spells out only this many.


def verdicts(conclusions: list[Conclusion]) -> rrm.Table:
    rows = [(STATEMENTS[each.name], each.verdict, _failures(each)) for each in conclusions]
    frame = pd.DataFrame(rows, columns=["The paper concludes", "Verdict", "What fails"])
    note = (
        "A conclusion holds if all of its checks pass, and in part if some do. The next table has them all."
    )
    return rrm.Table("scorecard_conclusions", "The paper's conclusions", frame, note=note, headline=True)


def checks(conclusions: list[Conclusion]) -> rrm.Table:
    rows = [
        (STATEMENTS[each.name], _quantity(check), float(check.value), _needed(check), check.passed)
        for each in conclusions
        for check in each.checks
    ]
    frame = pd.DataFrame(rows, columns=["Conclusion", "Check", "Ours", "Needed", "Passed"])
    note = "The bounds are our reading of the paper's wording."
    return rrm.Table("scorecard_checks", "The checks behind each verdict", frame, {"*": ".3g"}, note)


def _failures(conclusion: Conclusion) -> str:
    said = [
        f"{_quantity(check)} is {check.value:.3g}, not {_needed(check)}{_course(check)}."
        for check in conclusion.checks
        if not check.passed
    ]
    rest = len(said) - _MOST_FAILURES
    shown = " ".join(said[:_MOST_FAILURES])
    return f"{shown} And {rest} more of {len(conclusion.checks)}." if rest > 0 else shown


def _quantity(check: Check) -> str:
    subjects = (_SUBJECTS.get(subject, subject.replace("_", " ")) for subject in check.subjects)
    return _QUANTITIES[check.quantity].format(*subjects)


def _needed(check: Check) -> str:
    bounds = (("above", check.above), ("below", check.below))
    return " and ".join(f"{side} {bound:.3g}" for side, bound in bounds if np.isfinite(bound))


def _course(check: Check) -> str:
    """The weights at both ends, and at the peak and the trough where those lie between."""
    weights = check.by_decile
    if not weights:
        return ""
    places = sorted({0, int(np.argmax(weights)), int(np.argmin(weights)), len(weights) - 1})
    return f": the weight goes {', '.join(f'{weights[place]:.2f}' for place in places)}"
