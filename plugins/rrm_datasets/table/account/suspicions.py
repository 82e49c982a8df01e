"""Signs that a table was misread, above all that it was read the wrong way round."""

import itertools
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.reading import Reading
from rrm_datasets.table.settings import several

_ADVICE = "That is what flipped codes look like: check dataset.codes, and whose rates the table holds."


def warnings_about(reading: Reading) -> list[str]:
    form = reading.form
    doubts = form.layout.doubts() if form.settings.menus_path is None else []
    noticed = [*reading.remarks.warnings, *doubts, *_sentinels(form.sheet, several(form.settings.missing))]
    return [*dict.fromkeys(noticed), *_flipped(reading.data)]


def _sentinels(sheet: Sheet, declared_missing: list[Any]) -> list[str]:
    return [
        f"'{column}' holds {value:g}, which is read as that number. If it means missing, empty those cells."
        for column, value in sorted(sheet.sentinels)
        if value in declared_missing or abs(value) > 900
    ]


def _flipped(data: rrm.ChoiceData) -> list[str]:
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
