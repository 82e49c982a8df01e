"""A comparison in words."""

import numpy as np
import pandas as pd

from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.groups.contrasts import LEVEL
from rrm_evaluators.groups.design import Design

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
    if found.p > LEVEL:
        return f"There is no clear evidence that the way subjects choose {claim} ({p})."
    return f"The way subjects choose {claim} ({p})."


def where(found: Comparison) -> str:
    """Which outcomes carry the difference, or how large a one is still possible."""
    rows, design = found.differences, found.footing.design
    per_unit = "" if design.pairs else f" for each unit of '{design.labels.column}'"
    if found.p > LEVEL:
        reach = rows[["low", "high"]].abs().max(axis=None)
        return (
            "That does not show there is no difference: the intervals allow one of up to "
            f"{reach:.2g}{per_unit}."
        )
    rows = rows.iloc[np.argsort(-rows["t"].abs().to_numpy(), kind="stable")]
    rows = rows.assign(summed=rows["outcome"].map(found.outcomes["summed"]))
    clear = rows[(rows["low"] > 0) | (rows["high"] < 0)]
    if clear.empty:
        return (
            "Which rules differ stays open: several could have changed the choices in this way, so every "
            f"interval holds zero. {_strongest(found, rows[~rows['summed']].iloc[0])}"
        )
    named = clear if clear["summed"].all() else clear[~clear["summed"]]  # a sum speaks for its parts
    parts = [
        f"{row.outcome} {'rises' if row.difference > 0 else 'falls'} by {abs(row.difference):.2g}"
        + (per_unit or f" from '{row.baseline}' to '{row.level}'")
        + f" (interval {row.low:+.2g} to {row.high:+.2g})"
        for row in named.head(_MOST_NAMED).itertuples()
    ]
    more = f" The table has {len(named) - len(parts)} more that exclude zero." * (len(named) > len(parts))
    return f"{'; '.join(parts)}.{more}"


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
    within = " within each subject" * found.footing.design.within
    return (
        f"The p compares the largest t over all weights and likings with that under {found.permutations:,} "
        f"permutations of the subjects' labels{within}, in a fit that never saw the labels. The differences "
        "come from a second fit, in which the subjects' mean depends on the labels. Their 95% intervals "
        "hold for all rules and contrasts at once, allow for the sampling of subjects, and reach zero "
        "unless p is at most 0.05."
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
    unsettled = (
        "The sampler had not settled in the comparison's fit. The p holds, but for the intervals raise "
        "model.rule_gating_lab.draws."
    )
    doubts = {
        unshared: not footing.only_shared,
        uneven: footing.uneven,
        short: fewest < _FEW_TRIALS,
        powerless: found.smallest_p > LEVEL,
        rough: smallest < _FEW_SUBJECTS,
        unsettled: not found.converged,
    }
    return [line for line, applies in doubts.items() if applies] + _far_out(design)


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
