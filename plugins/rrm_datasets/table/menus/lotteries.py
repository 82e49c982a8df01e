"""From payoff and probability cells to lotteries: padding, implied and rounded probabilities, and errors."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.hints import Proposal
from rrm_datasets.table.menus.outcomes import Outcomes
from rrm_datasets.table.menus.scales import as_fractions
from rrm_datasets.table.remarks import Remarks

_MOST_ROUNDING = 0.025


class PossibleOutcomes(NamedTuple):
    lottery: rrm.Array
    payoff: rrm.Array
    probability: rrm.Array


def lotteries(cells: Outcomes, otherwise: float | None, remarks: Remarks) -> PossibleOutcomes:
    """The lottery, payoff and probability of every outcome that can occur."""
    p = as_fractions(cells, remarks)
    slack = _rounding(cells, p)
    p = _filled_in(cells, p, slack, otherwise, remarks)
    total = cells.by_lottery(p)
    rounded, short = _off_one(cells, p, total, slack, otherwise)
    if rounded.any():
        remarks.notes.append(
            f"{len(np.unique(cells.lottery[rounded])):,} lotteries had rounded probabilities (summing to "
            f"{total[rounded][0]:.9g} in row {cells.row_shown(rounded.argmax())}) and were renormalised."
        )
    p = np.where(rounded, p / np.where(rounded, total, 1), p)
    rest, first = np.unique(cells.lottery[short], return_index=True)
    keep = p > 0
    return PossibleOutcomes(
        np.r_[cells.lottery[keep], rest],
        np.r_[cells.x[keep], np.full(len(rest), otherwise or 0.0)],
        np.r_[p[keep], 1 - total[short][first]],
    )


def _rounding(cells: Outcomes, p: rrm.Array) -> rrm.Array:
    """How far from one the sum can be by rounding alone, given the digits that were written."""
    step = np.full(len(p), 0.01)
    for digits in range(2, 7):
        finer = cells.by_lottery(np.abs(np.nan_to_num(p).round(digits) - np.nan_to_num(p)) > 1e-12) > 0
        step = np.where(finer, 10.0 ** -(digits + 1), step)
    return np.asarray(np.minimum(cells.by_lottery(p > 0) * step / 2, _MOST_ROUNDING))


def _filled_in(
    cells: Outcomes, p: rrm.Array, slack: rrm.Array, otherwise: float | None, remarks: Remarks
) -> rrm.Array:
    """With no probability left open: one is what the others leave, or padding and so 0."""
    given = cells.by_lottery(np.nan_to_num(p))
    unstated = _unstated(cells, p, given, slack)
    blank = unstated & ~cells.implied
    if otherwise is not None:  # The remaining probability could go to this payoff or to `otherwise`.
        cells.refuse(
            blank, "p", "the payoff {} has no probability beside it. Write 1 if it is sure.", cells.x
        )
    if sure := int((blank & (given == 0)).sum()):
        remarks.notes.append(f"{sure:,} lotteries have one payoff and no probability, and are read as sure.")
    lacking = np.isnan(cells.x) & (np.nan_to_num(p) > 0)
    cells.refuse(lacking, "x", "the payoff is missing beside its probability of {}.", p)
    if (unstated & (given > 0)).any():
        remarks.notes.append("Where a lottery's last probability is not given, it is what the others leave.")
    return np.where(unstated, 1 - given, np.nan_to_num(p))


def _unstated(cells: Outcomes, p: rrm.Array, given: rrm.Array, slack: rrm.Array) -> rrm.Array:
    """The outcomes that take what the `given` probabilities leave. Only a lottery's last may."""
    x, by_lottery = cells.x, cells.by_lottery
    full = given > 1 - np.maximum(slack, 1e-9)
    # An open probability is padding where nothing is left for it.
    unstated: rrm.Array = np.isnan(p) & ~(full & (cells.implied | (x == 0)))
    unstated &= ~(np.isnan(x) & (by_lottery(~np.isnan(x)) == 0) & (given == 0))
    unstated &= ~(np.isnan(x) & (by_lottery(unstated & ~np.isnan(x)) > 0))
    implied_by_layout = np.isnan(p) & cells.implied & ~np.isnan(x) & (given < 1 - 1e-9)
    unstated |= implied_by_layout
    position = np.arange(len(p))
    last = pd.Series(np.where(unstated | (p > 0), position, -1)).groupby(cells.lottery).transform("max")
    misplaced = unstated & ((position < last.to_numpy()) | (full & ~implied_by_layout))
    cells.refuse(misplaced, "p", "the payoff {} has no probability beside it.", x)
    problem = "the payoff is missing, and the other probabilities leave {} for it."
    cells.refuse(unstated & np.isnan(x), "x", problem, 1 - given)
    return unstated


class _OffOne(NamedTuple):
    rounded: rrm.Array
    short: rrm.Array


def _off_one(
    cells: Outcomes, p: rrm.Array, total: rrm.Array, slack: rrm.Array, otherwise: float | None
) -> _OffOne:
    """The outcomes of lotteries that miss 1 by rounding, and of those whose rest pays `otherwise`."""
    count, most = cells.by_lottery(p > 0), rrm.Menus.MAX_OUTCOMES
    empty = (total == 0) & (np.nan_to_num(cells.x) != 0)
    cells.refuse(empty, "p", "the lottery's probabilities sum to 0, not 1.", total)
    rounded = (
        (np.abs(total - 1) > 1e-9) & (total > 1 - slack + 1e-9) & (total <= 1 + slack + 1e-9) & (count > 1)
    )
    short = (total > 0) & (total < 1 - 1e-9) & ~rounded
    if otherwise is not None:  # The remaining probability goes to `otherwise`, however little it is.
        short, rounded = short | (rounded & (total < 1)), rounded & (total > 1)
    wrong = ((total > 1 + 1e-9) & ~rounded) | (short & (otherwise is None))
    problem, proposals = "the lottery's probabilities sum to {}, not 1.", []
    if wrong.any() and total[wrong.argmax()] < 1:
        problem += " Name any further payoff in dataset.options or, if it pays nothing otherwise, add "
        problem += "dataset.otherwise=0."
        proposals = [
            Proposal("otherwise", 0, "does a lottery pay nothing with the probability that is left?")
        ]
    cells.refuse(wrong, "p", problem, total, *proposals)
    cells.refuse(count > most, "x", f"the lottery has {{}} outcomes; the limit is {most:,}.", count)
    return _OffOne(rounded, short)
