"""The rows of the report's first table: the main rules, all other rules together, and guessing."""

import dataclasses
import enum
from typing import NamedTuple, Self

import numpy as np

import rrm
from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.weights import SURE, USED, Sum
from rrm_evaluators.shared.chains import unsettled

_MOST_RULES = 6  # The table is filled up to this many rules, and has more only if the text names them.


class Kind(enum.Enum):
    RULES = enum.auto()
    OTHERS = enum.auto()
    GUESSING = enum.auto()


class Share(NamedTuple):
    """A posterior mean with its central 95% credible interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: rrm.Array) -> Self:
        low, high = np.quantile(draws, [0.025, 0.975], method="weibull")
        return cls(float(draws.mean()), float(low), float(high))


@dataclasses.dataclass(frozen=True)
class Row:
    """The total weight of some rules.

    Attributes:
        overall: In the whole population.
        by_level: At each level of the compared column. There are none for a trait.
        difference: The second level less the first, or the change over one SD of a trait. It is None for
            three levels or more.
        used: Whether the weight is shown to be above 0.02.
        settled: Whether the chains converged on every number in the row.
        sensitive: Whether it is a single rule whose weight is sensitive to the prior.
        truth: The true weight, where the choices were simulated.
    """

    kind: Kind
    rules: tuple[str, ...]
    overall: Share
    by_level: tuple[Share, ...]
    difference: Share | None
    used: bool
    settled: bool
    sensitive: bool
    truth: float | None


def main_rows(lab: LabFindings, comparison: Comparison | None) -> tuple[Row, ...]:
    """Heaviest first. Rules that these menus cannot separate share a row."""
    table, main = lab.weights.table, _main_parts(lab, comparison)
    shown = {rule for part in main for rule in part.rules}
    others = tuple(rule for part in lab.weights.parts for rule in part.rules if rule not in shown)
    wanted = [(Kind.RULES, part.rules) for part in main]
    if others:
        wanted.append((Kind.OTHERS, others))
    wanted.append((Kind.GUESSING, tuple(table.index[table["guess"]])))
    return tuple(_row(kind, rules, lab, comparison) for kind, rules in wanted)


def _main_parts(lab: LabFindings, comparison: Comparison | None) -> list[Sum]:
    """Those that are used or that clearly differ between groups, and then the heaviest of the rest."""
    differing: set[str] = set()
    if comparison is not None:
        for outcome in comparison.deliberate.query("clear")["outcome"]:
            differing.update(outcome.split(" + "))
    parts = lab.weights.parts
    named = [part for part in parts if part.used >= SURE or differing & set(part.rules)]
    notable = [part for part in parts if part not in named and part.weight >= USED]
    kept = named + notable[: max(_MOST_RULES - len(named), 0)]
    return [part for part in parts if part in kept]


def _row(kind: Kind, rules: tuple[str, ...], lab: LabFindings, comparison: Comparison | None) -> Row:
    table = lab.weights.table
    draws = lab.fit.weight_draws()[list(rules)].sum(axis=1).to_numpy()
    doubtful = unsettled(lab.fit.convergence(), "weight")
    by_level: tuple[Share, ...] = ()
    difference = None
    if comparison is not None:
        fit = comparison.joint.fit
        levels = fit.group_draws()[..., table.index.isin(rules)].sum(axis=2)
        doubtful |= unsettled(fit.convergence(), "group", "difference")
        if comparison.footing.design.pairs:
            by_level = tuple(Share.of(each) for each in levels.T)
        if levels.shape[1] == 2:
            difference = Share.of(levels[:, 1] - levels[:, 0])
    return Row(
        kind=kind,
        rules=rules,
        overall=Share.of(draws),
        by_level=by_level,
        difference=difference,
        used=bool((draws > USED).mean() >= SURE),
        settled=not doubtful & set(rules),
        sensitive=kind is Kind.RULES and len(rules) == 1 and bool(table["set_by_prior"][rules[0]]),
        truth=_truth(kind, rules, lab.data),
    )


def _truth(kind: Kind, rules: tuple[str, ...], data: rrm.ChoiceData) -> float | None:
    if data.truth is None:
        return None
    columns = ["Guessing", *rules] if kind is Kind.GUESSING else list(rules)
    return float(data.truth.mean().reindex(columns).sum())
