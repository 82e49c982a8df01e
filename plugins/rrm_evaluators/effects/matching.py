"""Finding the classic menus in a data set, and in the data that a saved model was fitted to."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import rrm
from rrm_evaluators.shared.classic_effects import Contrasts


@dataclasses.dataclass(frozen=True, eq=False)
class Overlap:
    """`studies` names, for each contrast, the `training` studies that hold one of its menus in some unit.

    `unknown` are the training studies whose menus are not at hand, so that they may hold any.
    """

    training: tuple[str, ...]
    studies: pd.Series
    unknown: tuple[str, ...]

    @property
    def seen(self) -> pd.Series:
        return self.studies.map(len) > 0


def overlap(contrasts: Contrasts, training: Sequence[str], at_hand: Mapping[str, rrm.ChoiceData]) -> Overlap:
    """Which contrasts lie on menus of the training studies.

    Parameters
    ----------
    contrasts : the classic contrasts.
    training : the names of the studies that a model was fitted to.
    at_hand : loaded studies by name. For any other, the list of the public studies' menus is asked.
    """
    listed = public_holders()
    names = (
        contrasts.table["source"][contrasts.terms["contrast"]].to_numpy() + "/" + contrasts.terms["problem"]
    )
    holds: dict[str, pd.Series] = {}
    for study in training:
        if study in at_hand:
            menus = at_hand[study].menus
        elif study in listed:
            menus = contrasts.menus[np.flatnonzero(names.isin(listed[study]))]
        else:
            continue
        holds[study] = contrasts.summed(held_in(contrasts.menus, menus)) > 0
    studies = [tuple(study for study in holds if holds[study][row]) for row in contrasts.table.index]
    return Overlap(
        tuple(training), pd.Series(studies), tuple(study for study in training if study not in holds)
    )


def public_holders() -> dict[str, list[str]]:
    """For each public data set, the classic menus that it holds, as SOURCE/PROBLEM."""
    return dict(yaml.safe_load(Path(__file__).with_name("holders.yaml").read_text("utf-8")))


def held_in(wanted: rrm.Menus, menus: rrm.Menus) -> rrm.Array:
    """Whether each wanted menu is among the others, in any order of options and any unit of money."""
    if not len(menus):
        return np.zeros(len(wanted), bool)
    wanted_numbers, numbers = _numbered(wanted, menus, any_unit=True)
    return np.isin(wanted_numbers, numbers)


def rows_showing(wanted: rrm.Menus, menus: rrm.Menus) -> list[rrm.Array]:
    """For each wanted menu, the rows of `menus` with the same lotteries in either order."""
    wanted_numbers, numbers = _numbered(wanted, menus, any_unit=False)
    return [np.flatnonzero(numbers == number) for number in wanted_numbers]


def _numbered(first: rrm.Menus, second: rrm.Menus, any_unit: bool) -> list[rrm.Array]:
    """A number for each menu of both, which menus of the same content share."""
    frames = []
    for menus, start in ((first, 0), (second, len(first))):
        menu, option, payoff, chance = menus.to_outcomes()
        if any_unit:
            largest = menus.map_options(lambda each: each.magnitude).max(axis=1)
            payoff = np.round(payoff / np.where(largest > 0, largest, 1)[menu], 6)
        frames.append(pd.DataFrame({"menu": menu + start, "option": option, "x": payoff, "p": chance}))
    outcomes = pd.concat(frames)
    both = rrm.Menus.from_outcomes(outcomes["menu"], outcomes["option"], outcomes["x"], outcomes["p"])
    return np.split(rrm.ChoiceData.without_choices(both).groups, [len(first)])
