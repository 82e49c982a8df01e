"""A comparison in words."""

from typing import Any

import numpy as np
import pandas as pd

from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.groups.contrasts import LEVEL
from rrm_evaluators.groups.design import Design
from rrm_evaluators.groups.differences import CLEAR, GUESSING, LEAST
from rrm_evaluators.shared.chains import disagreement
from rrm_evaluators.shared.summaries import listed

_MOST_NAMED = 4
_FEW_TRIALS = 10
_FEW_SUBJECTS = 10


def answer(found: Comparison) -> str:
    design, column = found.footing.design, found.footing.design.labels.column
    p = f"p = {found.p:.2g}" if found.p < 0.01 else f"p = {found.p:.3f}"
    p += f", the least that {found.permutations:,} permutations can give" * (
        found.p * (found.permutations + 1) < 1.5
    )
    claim = f"differs by '{column}'" if design.pairs else f"changes with '{column}'"
    if controls := found.joint.question.controls:
        claim += f", with {listed([repr(name) for name in controls])} held constant"
    if found.p > LEVEL:
        return f"There is no clear evidence that the way subjects choose {claim} ({p})."
    return f"The way subjects choose {claim} ({p})."


def where(found: Comparison) -> str:
    """Which outcomes carry the difference, or how large a one is still possible."""
    rows, design = found.differences, found.footing.design
    per_unit = "" if design.pairs else f" for each unit of '{design.labels.column}'"
    if found.p > LEVEL:
        line, reach = "That does not show there is no difference", rows[["low", "high"]].abs().max(axis=None)
        return (
            f"{line}: the intervals allow one of up to {reach:.2g}{per_unit}."
            if found.converged
            else f"{line}."
        )
    # More guessing lowers every rule's weight, so a rule is judged among the choices that are not guesses.
    apart = rows[(rows["outcome"] == GUESSING) | (rows["outcome"].map(found.outcomes["kind"]) == "liking")]
    rules = found.deliberate[~found.deliberate["outcome"].map(found.outcomes["summed"]).astype(bool)]
    parts = [_change(row, per_unit) for row in _largest_clear(apart).itertuples()]
    if named := [_change(row, per_unit) for row in _largest_clear(rules).itertuples()]:
        more = [f"the table has {len(named) - _MOST_NAMED} more"] if len(named) > _MOST_NAMED else []
        parts.append(f"Among the choices that are not guesses, {'; '.join([*named[:_MOST_NAMED], *more])}")
    if parts:
        return f"{'. '.join(parts)}."
    tested = rows[~rows["outcome"].map(found.outcomes["summed"])]
    why = (
        "no single rule's difference is clear"
        if found.converged
        else "the chains do not agree on all of them"
    )
    return (
        f"Which rules differ stays open: {why}. {_strongest(found, tested.loc[tested['t'].abs().idxmax()])}"
    )


def _largest_clear(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["clear"]].sort_values("difference", key=np.abs, ascending=False, kind="stable")


def _change(row: Any, per_unit: str) -> str:
    """A row of the differences, with the sign said in words."""
    low, high = sorted([abs(row.low), abs(row.high)])
    if per_unit:
        way = "rises" if row.difference > 0 else "falls"
        return (
            f"{row.outcome} {way} by {abs(row.difference):.2g}{per_unit} (95% interval {low:.2g} to "
            f"{high:.2g})"
        )
    more, less = (row.level, row.baseline) if row.difference > 0 else (row.baseline, row.level)
    return (
        f"{row.outcome} is {abs(row.difference):.2f} higher in '{more}' than in '{less}' (95% interval "
        f"{low:.2f} to {high:.2f})"
    )


def _strongest(found: Comparison, sign: pd.Series) -> str:
    line = f"The strongest sign is {'more' if sign['t'] > 0 else 'less'} of {sign['outcome']}"
    if not found.footing.design.pairs:
        return f"{line} at higher values."
    line, rule = f"{line} in '{sign['level']}' than in '{sign['baseline']}'", sign["outcome"].split(" + ")[0]
    if rule not in found.agreement.index or found.footing.uneven:
        return f"{line}."
    later, earlier = found.agreement.loc[rule, [sign["level"], sign["baseline"]]]
    return f"{line}: {later:.0%} of the choices side with it, against {earlier:.0%}."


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
    why = (
        "one level only, or no trials on the shared menus"
        if design.within
        else "no trials on the shared menus"
    )
    return line + f" Left out are {found.subjects_left_out:,} with {why}." * bool(found.subjects_left_out)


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
    per = "" if found.footing.design.pairs else " for each SD of the trait"
    within = " within each subject" if found.footing.design.within else ""
    return (
        "The p needs no model. It takes how often each subject sides with each rule and each position, and "
        f"compares the largest t among those with that under {found.permutations:,} permutations of the "
        f"subjects' labels{within}. The differences come from the joint posterior, in which the subjects' "
        "means depend on the labels and on any controls, under a prior that shrinks small effects. Each "
        f"interval is a central 95% credible interval. A difference is called clear if p is at most {LEVEL} "
        f"and the posterior probability that it exceeds {LEAST}{per} in one direction is at least {CLEAR}."
    )


def warnings(found: Comparison) -> list[str]:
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
    rough = f"With only {smallest} subjects in a group the intervals are rough, though p is not."
    doubts = {
        unshared: not footing.only_shared,
        uneven: footing.uneven,
        short: fewest < _FEW_TRIALS,
        powerless: found.smallest_p > LEVEL,
        rough: smallest < _FEW_SUBJECTS,
    }
    return [line for line, applies in doubts.items() if applies] + _far_out(design) + _chains(found)


def _chains(found: Comparison) -> list[str]:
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
    return [line] * bool(beyond.max() > 3 * (upper - lower))
