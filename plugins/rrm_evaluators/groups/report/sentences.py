"""A comparison in words."""

from typing import Any

import numpy as np
import pandas as pd

from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.groups.contrasts import LEVEL
from rrm_evaluators.groups.design import Design
from rrm_evaluators.groups.differences import CLEAR, LEAST
from rrm_evaluators.shared.chains import disagreement
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import GUESSING, RuleNames, capitalised, counted, p_value, percent, points

_MOST_NAMED = 4
_FEW_TRIALS = 10
_FEW_SUBJECTS = 10


def answer(found: Comparison) -> str:
    design, column = found.footing.design, found.footing.design.labels.column
    claim = f"differs by '{column}'" if design.pairs else f"changes with '{column}'"
    if controls := found.joint.question.controls:
        claim += f", with {listed([repr(name) for name in controls])} held constant"
    test = f"permutation test, {p_value(found.p)}"
    if found.p > LEVEL:
        return f"There is no significant evidence that the way subjects choose {claim} ({test})."
    return f"The way subjects choose {claim} ({test})."


def where(found: Comparison, most: int = _MOST_NAMED) -> str:
    """Which outcomes carry the difference, up to the `most` rules, or how large a one is still possible."""
    rows = found.differences
    if found.p > LEVEL:
        line = "That does not show that there is no difference"
        if not found.converged:
            return f"{line}."
        reach = rows[["low", "high"]].abs().max(axis=None)
        return f"{line}: the intervals allow one of up to {100 * reach:.2g} points{_per_unit(found)}."
    apart, rules = found.clear_differences()
    lines = [capitalised(_change(found, row, found.levels)) for row in apart.head(most).itertuples()]
    if named := [_change(found, row, found.deliberate_levels) for row in rules.head(most).itertuples()]:
        lines.append(f"Among the choices that are not guesses, {'; '.join(named)}")
    if unnamed := len(apart.iloc[most:]) + len(rules.iloc[most:]):
        lines.append(
            f"The tables have {unnamed} more clear {'difference' if unnamed == 1 else 'differences'}"
        )
    if lines:
        return f"{'. '.join(lines)}."
    tested = rows[~rows["outcome"].map(found.outcomes["summed"])]
    why = "no single rule's difference is clear"
    if not found.converged:
        why = "the chains did not converge on all of them"
    return (
        f"Which rules differ stays open: {why}. {_strongest(found, tested.loc[tested['t'].abs().idxmax()])}"
    )


def outcome_in_words(found: Comparison, outcome: str) -> str:
    """The name of a rule, of a sum of rules, of guessing or of a side bias."""
    if outcome == GUESSING:
        return "guessing"
    if found.outcomes["kind"][outcome] == "liking":
        return f"side bias toward option {outcome.split()[-1]}"
    rules = found.joint.fit.model.library(found.footing.data.menus.options)
    return RuleNames.of(rules).full(*outcome.split(" + "))


def _per_unit(found: Comparison) -> str:
    design = found.footing.design
    return "" if design.pairs else f" for each unit of '{design.labels.column}'"


def _change(found: Comparison, row: Any, levels: pd.DataFrame) -> str:
    """A row of the differences, with its sign said in words. `levels` has the means that it compares."""
    name = outcome_in_words(found, row.outcome)
    size, (low, high) = abs(row.difference), sorted([abs(row.low), abs(row.high)])
    if not found.footing.design.pairs:
        way = "rises" if row.difference > 0 else "falls"
        return (
            f"{name} {way} by {100 * size:.2g} percentage points{_per_unit(found)} (95% interval "
            f"{100 * low:.2g} to {100 * high:.2g})"
        )
    more, less = (row.level, row.baseline) if row.difference > 0 else (row.baseline, row.level)
    higher, lower = (percent(levels["mean"][level, row.outcome]) for level in (more, less))
    return (
        f"{name} accounts for {higher} in '{more}' against {lower} in '{less}' (difference {points(size)} "
        f"points, 95% interval {points(low)} to {points(high)})"
    )


def _strongest(found: Comparison, sign: pd.Series) -> str:
    name = outcome_in_words(found, sign["outcome"])
    line = f"The strongest sign is {'more' if sign['t'] > 0 else 'fewer'} choices in line with {name}"
    if not found.footing.design.pairs:
        return f"{line} at higher values."
    line, rule = f"{line} in '{sign['level']}' than in '{sign['baseline']}'", sign["outcome"].split(" + ")[0]
    if rule not in found.agreement.index or found.footing.uneven:
        return f"{line}."
    later, earlier = found.agreement.loc[rule, [sign["level"], sign["baseline"]]]
    return f"{line}: {percent(later)} against {percent(earlier)}."


def who(found: Comparison) -> str:
    design, labels = found.footing.design, found.footing.design.labels
    line = f"The comparison is {'within' if design.within else 'between'} {design.subjects:,} subjects"
    if design.pairs:
        sizes = (
            f"'{name}' ({size:,})"
            for name, size in zip(labels.levels, np.bincount(design.level), strict=True)
        )
        line += f": {', '.join(sizes)}. {_meaning(design)}"
    else:
        line += (
            f", with '{labels.column}' as a quantity from {design.terms.min():g} to {design.terms.max():g}. "
            "A difference is the slope for one unit of it; if its numbers are codes, set "
            "evaluator.compare.kind=groups."
        )
    if design.within:
        line += (
            f" An id that appears under several values of '{labels.column}' is taken to be one person. If "
            f"ids start again in each group, set 'dataset.subject=[{labels.column},subject]', with your own "
            "column of ids."
        )
    return f"{line} {left_out(found)}".strip()


def left_out(found: Comparison) -> str:
    if not found.subjects_left_out:
        return ""
    why = "no trials on the shared menus"
    if found.footing.design.within:
        why = f"one level only, or {why}"
    return f"The comparison leaves out {counted(found.subjects_left_out, 'subject')} with {why}."


def _meaning(design: Design) -> str:
    first, *between, last = design.labels.levels
    if between:
        return f"The table has every pair, and the metrics have '{last}' minus '{first}'."
    return f"A difference is '{last}' minus '{first}'."


def menus(found: Comparison) -> str:
    footing = found.footing
    groups = "every group" if footing.design.pairs else "both the lower and the upper half"
    if footing.shared == footing.menus:
        return f"All {footing.menus:,} menus were seen by {groups}."
    line = f"Of the {footing.menus:,} menus, {footing.shared:,} were seen by {groups}."
    if not footing.only_shared:
        return line
    return (
        f"{line} Only the {footing.data.counts.sum():,.0f} trials on those are used, so that a difference "
        "in menus cannot pass for one in people. The other menus may still have coloured these choices, as "
        "their context."
    )


def method(found: Comparison) -> str:
    design = found.footing.design
    per = "" if design.pairs else " for each SD of the trait"
    within = " within each subject" if design.within else ""
    line = (
        "The test of any difference needs no model. It takes how often each subject chooses in line with "
        "each rule and each position, and compares the largest t statistic among those with its values under "
        f"{found.permutations:,} permutations of the labels{within} (Westfall and Young, 1993)."
    )
    if found.joint.question.controls:
        line += " What is permuted is the residual after the controls (Freedman and Lane, 1983)."
    return (
        f"{line} The sizes of the differences come from the joint posterior, in which the subjects' mean "
        f"scores depend on {listed(map(repr, found.joint.fit.model.trial_columns), 100)}. A difference is "
        f"called clear if the test's p is at most {LEVEL} and the posterior probability that it exceeds "
        f"{points(LEAST)} percentage point{per} in one direction is at least {CLEAR}. The intervals are not "
        "simultaneous."
    )


def warnings(found: Comparison) -> list[str]:
    return doubts(found) + _far_out(found.footing.design) + chains(found)


def doubts(found: Comparison) -> list[str]:
    """The weaknesses of the design, which a paper must mention too."""
    footing, design = found.footing, found.footing.design
    trials = np.bincount(design.unit[design.unit >= 0])
    fewest = min(np.median(trials[design.bands == band]) for band in np.unique(design.bands))
    smallest = np.bincount(design.level).min() if design.pairs else design.subjects
    unshared = (
        "The groups share too few menus to be compared on those alone. Their menus look alike, so all "
        "trials are used and every subject's weights are taken on the same menus. That is sound if menus "
        "were dealt at random, and not if they depended on the group."
    )
    uneven = (
        "The groups saw the shared menus in clearly different proportions or positions. Weights are taken "
        "on the same menus, but where the model fits badly a difference in menus can still show as one in "
        "people."
    )
    short = (
        f"In one group the typical subject has only {fewest:g} of their trials compared, so the differences "
        "lean on the prior and are pulled toward zero."
    )
    powerless = f"With so few subjects p cannot fall below about {found.smallest_p:.2f}, whatever they chose."
    rough = f"With only {smallest} subjects in a group the intervals are rough, though the p value is valid."
    applying = {
        unshared: not footing.only_shared,
        uneven: footing.uneven,
        short: fewest < _FEW_TRIALS,
        powerless: found.smallest_p > LEVEL,
        rough: smallest < _FEW_SUBJECTS,
    }
    return [line for line, applies in applying.items() if applies]


def chains(found: Comparison) -> list[str]:
    fit, rival = found.joint.fit, found.joint.rival
    checks = fit.convergence().query("quantity in ['group', 'difference', 'deliberate_difference']")
    lines = disagreement(checks, "the rule model", f"model.{fit.model.name}.draws", fit.model.draws)
    if rival:
        checks = rival.checks.query("quantity == 'groups'")
        lines += disagreement(checks, "prospect theory", f"model.{rival.model}.sweeps", fit.model.draws)
    return lines


def _far_out(design: Design) -> list[str]:
    """By Tukey's fences. One such value can decide a slope."""
    if design.pairs:
        return []
    trait = design.terms[:, 0]
    lower, upper = np.quantile(trait, [0.25, 0.75])
    beyond = np.maximum(lower - trait, trait - upper)
    line = (
        f"The value {trait[beyond.argmax()]:g} of '{design.labels.column}' lies far from the others and "
        "weighs heavily on the slope. If it stands for a missing value, leave those subjects out."
    )
    return [line] if beyond.max() > 3 * (upper - lower) else []
