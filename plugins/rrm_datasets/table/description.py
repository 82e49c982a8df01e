"""Telling the user how a table was read, and whether it looks read the wrong way round."""

import itertools
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.layouts import Layout
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.sheet import Sheet

_MENUS_SHOWN = 3
_ADVICE = "That is what flipped codes look like: check dataset.codes, and whose rates the table holds."


def describe(
    data: rrm.ChoiceData, sheet: Sheet, layout: Layout, remarks: Remarks, declared_missing: list[Any]
) -> None:
    letters = [chr(ord("a") + position) for position in range(len(layout.labels))]
    if letters != layout.labels:
        pairs = (f"{letter} is {label}" for letter, label in zip(letters, layout.labels, strict=True))
        remarks.notes.append(f"In the results, {', '.join(pairs)}.")
    if unused := [name for name in sheet.columns if name not in sheet.used]:
        remarks.notes.append(f"Not used: {sheet.listing(unused)}.")
    if data.trials and not data.subjects:
        remarks.notes.append(
            "No column of subjects was found, so intervals resample menus. dataset.subject names one."
        )
    for column, value in sorted(sheet.sentinels):
        if value in declared_missing or abs(value) > 900:
            remarks.warnings.append(
                f"'{column}' holds {value:g}, which is read as that number. "
                "If it means missing, empty those cells."
            )
    if data.has_choices and data.counts_are_trials:
        totals = (
            f"{letter} {count:,.0f}" for letter, count in zip(letters, data.counts @ data.rates, strict=True)
        )
        remarks.notes.append(f"Choices in all: {', '.join(totals)}.")
    for row in range(min(_MENUS_SHOWN, len(data))):
        shares = f" (a was chosen {data.rates[row, 0]:.0%} of the time)" if data.has_choices else ""
        remarks.notes.append(f"Menu {row}: {data.menus.describe(row)}{shares}")


def warnings_about(data: rrm.ChoiceData) -> list[str]:
    if not data.has_choices or not data.menus.are_lotteries:
        return []
    tally, better, worse = data.rates * data.counts[:, None], 0.0, 0.0
    for first, second in itertools.combinations(range(data.menus.options), 2):
        side = data.menus.map_pairs(_dominance, first, second)
        better += tally[side > 0, first].sum() + tally[side < 0, second].sum()
        worse += tally[side < 0, first].sum() + tally[side > 0, second].sum()
    if worse > better:
        return [
            "Where one option dominates another, the dominated one is chosen "
            f"{worse / (worse + better):.0%} of the time. {_ADVICE}"
        ]
    if data.menus.options == 2 and len(data) >= 10 and not better:
        gap, rate = data.menus.map_pairs(lambda left, right: left.mean - right.mean), data.rates[:, 0]
        if gap.std() > 1e-9 and rate.std() > 0 and np.corrcoef(gap, rate)[0, 1] < -0.4:
            return [f"The higher an option's expected value, the less it is chosen. {_ADVICE}"]
    return []


def _dominance(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """1 or -1 where one lottery first-order dominates the other."""
    payoffs = np.hstack([left.outcomes, right.outcomes])
    order = payoffs.argsort(axis=1)
    behind = np.take_along_axis(np.hstack([left.probabilities, -right.probabilities]), order, 1).cumsum(
        axis=1
    )
    behind = behind[:, :-1] * (np.diff(np.sort(payoffs, axis=1), axis=1) > 0)
    return np.asarray((behind < -1e-9).any(axis=1) * 1.0 - (behind > 1e-9).any(axis=1))
