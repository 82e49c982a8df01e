"""Putting the options' lotteries and attributes together as menus."""

import dataclasses

import numpy as np

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.layout import Layout, Placement
from rrm_datasets.table.layouts.options import Option, source_column, source_values
from rrm_datasets.table.layouts.packed import unpacked
from rrm_datasets.table.menus.lotteries import lotteries
from rrm_datasets.table.menus.outcomes import Outcomes
from rrm_datasets.table.menus.splits import splits_of
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class Shown:
    """The `index` among `menus` of each of some rows, and by menu what `splits_of` found."""

    menus: rrm.Menus
    index: rrm.Array
    splits: rrm.Array | None = None


def menus_of(layout: Layout, rows: rrm.Array, settings: Settings, remarks: Remarks) -> Shown:
    found, index = layout.locate(rows, remarks)
    if isinstance(found, Placement):
        return _assembled(found, index, settings.otherwise, remarks)
    return Shown(found, index)


def _assembled(placed: Placement, index: rrm.Array, otherwise: float | None, remarks: Remarks) -> Shown:
    sheet, options = placed.sheet, placed.options
    parts = [(unpacked(sheet, option), own) for option, own in placed.parts]
    shape, are_lotteries = (len(placed.first), options), bool(parts[0][0].payoffs)
    offered = np.zeros(shape[0] * options, bool)
    if are_lotteries:
        remarks.heeded.add("otherwise")
        lottery, payoff, probability = lotteries(Outcomes(sheet, parts, shape), otherwise, remarks)
        offered[lottery] = True
    attributes = {name: np.zeros(len(offered)) for name in parts[0][0].attributes}
    for option, own in parts:
        values = {name: source_values(sheet, source) for name, source in option.attributes.items()}
        if not are_lotteries:
            offered[own[(own >= 0) & ~np.isnan(list(values.values())).all(axis=0)]] = True
        rows = (own >= 0) & offered[own]
        for name, each in values.items():
            column = source_column(sheet, option.attributes[name])
            sheet.refuse(rows & np.isnan(each), str(column), "the value is missing.")
            attributes[name][own[rows]] = each[rows]
        remarks.warnings += _unsigned_losses(sheet, option)
    _refuse_lone_options(placed, offered.reshape(shape))
    by_option = {name: values.reshape(shape) for name, values in attributes.items()}
    if not are_lotteries:
        return Shown(rrm.Menus.from_attributes(by_option, offered.reshape(shape)), index)
    menus = rrm.Menus.from_outcomes(*np.divmod(lottery, options), payoff, probability, options=options)
    return Shown(menus.with_attributes(by_option), index, splits_of(lottery, payoff, probability, shape))


def _refuse_lone_options(placed: Placement, offered: rrm.Array) -> None:
    few = offered.sum(axis=1) < 2
    if few.any():
        lacking = placed.parts[min(int(offered[few.argmax()].argmin()), len(placed.parts) - 1)][0]
        column = source_column(placed.sheet, (*lacking.payoffs, *lacking.attributes.values())[0])
        problem = "the menu has fewer than two options, or a payoff is missing."
        raise placed.sheet.error(placed.first[few.argmax()], column, problem)


def _unsigned_losses(sheet: Sheet, option: Option) -> list[str]:
    named = [each for each in option.payoffs if isinstance(each, str) and "loss" in each.lower()]
    return [
        f"'{name}' is never negative, so it is read as a gain. For losses write -{name}."
        for name in named
        if not name.startswith("-") and not (source_values(sheet, name) < 0).any()
    ]
