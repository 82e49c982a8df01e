"""A rule's contests over many studies at once, and what it does to a pooled model's transfer."""

import dataclasses
from collections.abc import Mapping

import pandas as pd

import rrm
from rrm_evaluators.library.contests import Contest, Contests
from rrm_evaluators.shared.families import Corpus, leave_families_out
from rrm_evaluators.shared.held_out import Lead


@dataclasses.dataclass(frozen=True, eq=False)
class PooledTransfer:
    """Each study's error `without` and `with_rule`, and the mean `gain` with its 95% `margin`."""

    without: pd.Series
    with_rule: pd.Series
    gain: float
    margin: float


def over_studies(corpus: Corpus, held: Mapping[str, Contests]) -> Contests | None:
    """A study takes the place of a split, and the margins take families as the units."""
    held = {name: each for name, each in held.items() if corpus.table["scored"][name]}
    against = {}
    for control in next(iter(held.values())).against if held else ():
        own = pd.Series({name: each.against[control].with_rule for name, each in held.items()})
        other = pd.Series({name: each.against[control].with_control for name, each in held.items()})
        lead = Lead((other - own).to_numpy(), corpus.lead(other - own).margin)
        against[control] = Contest(own.mean(), other.mean(), lead)
    return Contests(against) if against else None


def pooled_transfer(
    study: rrm.Study, corpus: Corpus, model: rrm.RandomRuleModel, rule: rrm.Rule
) -> PooledTransfer | None:
    """One family gives None."""
    if len(corpus.families) < 2:
        return None
    others = [each for each in model.specification.rules if each.name != rule.name]
    models = [model.configured(rules=each) for each in (others, [*others, rule])]
    without, with_rule = (corpus.errors(each.predicted) for each in leave_families_out(study, corpus, models))
    return PooledTransfer(without, with_rule, *corpus.lead(without - with_rule))
