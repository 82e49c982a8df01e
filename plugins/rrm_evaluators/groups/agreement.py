"""How often each unit sides with each rule: what the permutation test compares. It rests on no fit."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.design import Design
from rrm_evaluators.shared.summaries import letter

_PRIOR_TRIALS = 3  # A menu's own mean is pulled toward that of all menus as if by this many trials.


def liking_name(position: int) -> str:
    return f"Liking for {letter(position)}"


def verdicts_of(model: rrm.RandomRuleModel, data: rrm.ChoiceData) -> pd.DataFrame:
    """Menus × the rules on content, and a liking for each position."""
    rules, said = model.library(data.menus.options), model.adapt(data).encode(data.menus)["verdicts"]
    columns = {rule.name: said[:, k] for k, rule in enumerate(rules) if not rule.positional}
    for position, offered in enumerate(data.menus.available.T):
        columns[liking_name(position)] = np.where(offered, position, -1)
    return pd.DataFrame(columns)


def excess_agreement(verdicts: pd.DataFrame, data: rrm.ChoiceData, design: Design) -> pd.DataFrame:
    """Units × the verdicts' columns: by how much a unit sides with each more than is usual on its menus."""
    assert data.trials is not None
    menu, unit, found = data.trials.menu, design.unit[design.unit >= 0], {}
    for name, column in verdicts.items():
        said = column.to_numpy()[menu]
        sided, applies = said == data.trials.choice, said >= 0
        overall = sided.sum() / max(applies.sum(), 1)
        usual = (np.bincount(menu, sided) + _PRIOR_TRIALS * overall) / (np.bincount(menu) + _PRIOR_TRIALS)
        found[name] = np.bincount(unit, (sided - usual[menu]) * applies) / np.bincount(unit)
    return pd.DataFrame(found)


def agreement_by_level(verdicts: pd.DataFrame, data: rrm.ChoiceData, design: Design) -> pd.DataFrame:
    """The verdicts' columns × levels: the share of choices that side with one where it applies."""
    assert data.trials is not None
    if not design.pairs:
        return pd.DataFrame(index=verdicts.columns)
    said, level = verdicts.to_numpy(np.int8)[data.trials.menu], design.level[design.unit[design.unit >= 0]]
    sided, applied = (
        pd.DataFrame(each, columns=verdicts.columns).groupby(level).sum()
        for each in (said == data.trials.choice[:, None], said >= 0)
    )
    return (sided / applied).T.set_axis(design.labels.levels, axis=1)
