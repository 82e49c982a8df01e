"""The groups' weights and their differences, as the joint posterior has them."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.agreement import liking_name
from rrm_evaluators.groups.design import Design
from rrm_evaluators.shared.chains import unsettled
from rrm_evaluators.shared.summaries import letter
from rrm_evaluators.shared.wording import GUESSING

# Many rules are looked at, so a difference is called clear on more than its 95% interval.
CLEAR, LEAST = 0.99, 0.01


@dataclasses.dataclass(frozen=True, eq=False)
class Outcomes:
    """An outcome is a rule, a sum of rules that always agree, guessing, or the liking for a position.

    `table` gives each one's `kind`, whether it is `summed` in another, whether it is a `guess`, and whether
    the chains have `settled` on it. `draws` is draws × levels × outcomes.
    """

    table: pd.DataFrame
    draws: rrm.Array

    def among_deliberate_choices(self) -> "Outcomes":
        """The rules on content, as shares of the choices that are not guesses."""
        content = ((self.table["kind"] != "liking") & ~self.table["guess"]).to_numpy()
        whole = self.draws[..., content & (self.table["kind"] == "rule").to_numpy()].sum(
            axis=2, keepdims=True
        )
        table = self.table[content].assign(settled=self.table["settled"] & self.table["settled"][GUESSING])
        return Outcomes(table, self.draws[..., content] / np.maximum(whole, 1e-9))


def outcomes_of(fit: rrm.FittedRuleModel, data: rrm.ChoiceData) -> Outcomes:
    verdicts, rules = fit.verdicts(data), fit.model.library(data.menus.options)
    weights, likings = fit.group_draws(), fit.group_draws(likings=True)
    doubtful = unsettled(fit.convergence(), "group", "difference", "deliberate_difference")
    alike: dict[bytes, list[int]] = {}
    for index, rule in enumerate(rules):
        if (verdicts[rule.name] >= 0).any():
            alike.setdefault(b"" if rule.positional else verdicts[rule.name].to_numpy().tobytes(), []).append(
                index
            )
    sums = {key: part for key, part in alike.items() if len(part) > 1}
    summed = {index for part in sums.values() for index in part}
    rows = [
        (rule.name, "rule", k in summed, rule.positional, rule.name not in doubtful)
        for k, rule in enumerate(rules)
    ]
    for key, part in sums.items():
        names = [rules[k].name for k in part]
        rows.append(
            (" + ".join(names) if key else GUESSING, "sum", False, not key, not doubtful & set(names))
        )
    rows += [
        (liking_name(k), "liking", False, False, letter(k) not in doubtful) for k in range(likings.shape[2])
    ]
    totals = [weights[:, :, part].sum(axis=2, keepdims=True) for part in sums.values()]
    table = pd.DataFrame(rows, columns=["outcome", "kind", "summed", "guess", "settled"]).set_index("outcome")
    return Outcomes(table, np.concatenate([weights, *totals, likings], axis=2))


def differences(design: Design, outcomes: Outcomes, step: float) -> pd.DataFrame:
    """A row for each contrast and outcome. For a slope, the two levels lie `step` units apart."""
    frames = []
    for later, earlier in design.pairs or [(1, 0)]:
        drawn = outcomes.draws[:, later] - outcomes.draws[:, earlier]
        sure = np.maximum((drawn > LEAST).mean(axis=0), (drawn < -LEAST).mean(axis=0))
        names = [design.labels.levels[k] if design.pairs else "" for k in (later, earlier)]
        frame = pd.DataFrame({"level": names[0], "baseline": names[1], "outcome": outcomes.table.index})
        summary = summarised(drawn / (1.0 if design.pairs else step), "difference")
        frames.append(frame.assign(**summary, clear=(sure >= CLEAR) & outcomes.table["settled"].to_numpy()))
    return pd.concat(frames, ignore_index=True)


def by_level(design: Design, outcomes: Outcomes) -> pd.DataFrame:
    """A row for each level and outcome. It is empty for a slope."""
    levels = design.labels.levels if design.pairs else ()
    index = pd.MultiIndex.from_product([levels, outcomes.table.index], names=["level", "outcome"])
    return pd.DataFrame(
        summarised(outcomes.draws[:, : len(levels)].reshape(len(outcomes.draws), -1), "mean"), index
    )


def summarised(draws: rrm.Array, centre: str) -> rrm.Arrays:
    """The posterior mean, under that name, and the central 95% interval."""
    low, high = (
        np.quantile(draws, [0.025, 0.975], axis=0, method="weibull") if draws.size else np.empty((2, 0))
    )
    return {centre: draws.mean(axis=0), "low": low, "high": high}
