"""Putting the options' lotteries and attributes together as menus."""

import numpy as np

import rrm
from rrm_datasets.table.lotteries import outcome_cells, outcomes, source_column, source_values
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Option
from rrm_datasets.table.sheet import Sheet


def assemble(
    sheet: Sheet,
    parts: list[tuple[Option, rrm.Array]],
    first: rrm.Array,
    options: int,
    otherwise: float | None,
    remarks: Remarks,
) -> rrm.Menus:
    """Each part is an option's columns and the lottery (menu × options + position) of each row, or -1."""
    shape, are_lotteries = (len(first), options), bool(parts[0][0].payoffs)
    offered = np.zeros(shape[0] * options, bool)
    if are_lotteries:
        cells = [outcome_cells(sheet, option, lottery) for option, lottery in parts]
        lottery, payoff, probability = outcomes(sheet, cells, shape, otherwise, remarks)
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
    few = offered.reshape(shape).sum(axis=1) < 2
    if few.any():
        lacking = parts[min(int(offered.reshape(shape)[few.argmax()].argmin()), len(parts) - 1)][0]
        column = source_column(sheet, (*lacking.payoffs, *lacking.attributes.values())[0])
        problem = "the menu has fewer than two options, or a payoff is missing."
        raise sheet.error(first[few.argmax()], column, problem)
    by_option = {name: values.reshape(shape) for name, values in attributes.items()}
    if not are_lotteries:
        return rrm.Menus.from_attributes(by_option, offered.reshape(shape))
    menus = rrm.Menus.from_outcomes(*np.divmod(lottery, options), payoff, probability, options=options)
    return menus.with_attributes(by_option)


def _unsigned_losses(sheet: Sheet, option: Option) -> list[str]:
    named = [each for each in option.payoffs if isinstance(each, str) and "loss" in each.lower()]
    return [
        f"'{name}' is never negative, so it is read as a gain. For losses write -{name}."
        for name in named
        if not name.startswith("-") and not (source_values(sheet, name) < 0).any()
    ]
