"""Keeping a difference in the menus from passing for one in the people."""

import dataclasses

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.contrasts import LEVEL, Contrasts
from rrm_evaluators.groups.design import Design, restricted

FEWEST_MENUS = 8
_SLIGHT = 0.1  # A smaller gap in what the groups were shown, in SDs over the menus, is ignored.


@dataclasses.dataclass(frozen=True, eq=False)
class Footing:
    """The trials on which the groups are compared: `data`.

    `shared` of the study's `menus` were seen by every group. Unless `only_shared`, the others are used too.
    With `uneven`, the groups still saw those in clearly different proportions.
    """

    design: Design
    data: rrm.ChoiceData
    menus: int
    shared: int
    only_shared: bool
    uneven: bool


def common_footing(data: rrm.ChoiceData, design: Design, model: rrm.RandomRuleModel, seed: int) -> Footing:
    """The menus that all groups saw, unless most trials are on others that differ only as by chance."""
    whole, used = _compared_trials(data, design), design.unit >= 0
    assert whole.trials is not None
    content, band = whole.groups[whole.trials.menu], design.bands[design.unit[used]]
    everywhere = pd.Series(band).groupby(content).nunique().to_numpy() == band.max() + 1
    on_shared, menus, shared = everywhere[content], len(everywhere), int(everywhere.sum())
    apart = _shown_apart(whole, design, model, seed)
    if on_shared.all() or (not apart and (on_shared.mean() < 0.5 or shared < FEWEST_MENUS)):
        return Footing(design, whole, menus, shared, bool(on_shared.all()), apart)
    problem = (
        f"The groups of '{design.labels.column}' saw different menus, and only {shared} of the {menus:,} "
        "were seen by all. A difference in menus would pass for one in people."
    )
    if shared < FEWEST_MENUS:
        raise rrm.DataError(
            f"{problem} It takes {FEWEST_MENUS}: pick groups that share them with "
            "'evaluator.compare.levels=[A,B]', or analyse each by itself with dataset.where."
        )
    used[used] = on_shared
    try:
        design = restricted(design, used)
    except rrm.DataError as error:
        raise rrm.DataError(f"{problem} On those alone: {error}") from None
    part = _compared_trials(data, design)
    return Footing(design, part, menus, shared, True, _shown_apart(part, design, model, seed))


def _compared_trials(data: rrm.ChoiceData, design: Design) -> rrm.ChoiceData:
    """Without covariates, through which the gate would take up the very difference that is asked about."""
    assert data.trials is not None and data.trials.subject is not None
    used, menus = design.unit >= 0, data.menus
    if used.all() and not (menus.covariates or data.split_by_row):
        return data  # With the same data, the fit of the other analyses serves here too.
    return rrm.ChoiceData.from_trials(
        dataclasses.replace(menus, covariates={}),
        data.trials.choice[used],
        data.trials.subject[used],
        menu=data.trials.menu[used],
        name=data.name,
        simulated=data.simulated,
    )


def _shown_apart(data: rrm.ChoiceData, design: Design, model: rrm.RandomRuleModel, seed: int) -> bool:
    """Whether the menus' features, stakes or verdicts differ by group, beyond chance and not slightly."""
    from scipy import sparse

    assert data.trials is not None
    inputs, menus = model.adapt(data).encode(data.menus), data.menus
    facts = [inputs["features"][:, 0], *(inputs["verdicts"] == option for option in range(menus.options))]
    facts += [menus.map_options(lambda each: each.magnitude).max(axis=1)] if menus.are_lotteries else []
    ranks = pd.DataFrame(np.column_stack(facts).round(9)).rank().to_numpy()
    unit = design.unit[design.unit >= 0]
    shown = sparse.csr_array((1 / np.bincount(unit)[unit], (unit, data.trials.menu)))
    profiles = shown @ (ranks / np.maximum(ranks.std(axis=0), 1e-9))
    gaps = np.ptp(pd.DataFrame(profiles).groupby(design.bands).mean().to_numpy(), axis=0)
    return bool(gaps.max() > _SLIGHT and Contrasts(design).test(profiles, 399, seed).p <= LEVEL)
