"""From payoff and probability cells to lotteries: padding, implied and rounded probabilities, and errors."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Option, Source
from rrm_datasets.table.sheet import Sheet

_MOST_ROUNDING = 0.025


def source_column(sheet: Sheet, source: Source) -> str | None:
    """The column behind a source, or None for a constant."""
    if not isinstance(source, str):
        return None
    return source if source in sheet.columns else sheet.column(source.removeprefix("-"), "options")


def source_values(sheet: Sheet, source: Source) -> rrm.Array:
    column = source_column(sheet, source)
    if column is None:
        return np.full(len(sheet), float(source))
    values = sheet.numbers(column)
    if str(source).startswith("-") and source != column:
        sheet.refuse(
            values < 0,
            column,
            f"{{}} is negative already, and '{source}' would make it a gain. "
            "Remove the minus sign from the mapping.",
        )
        return -values
    return values


def outcome_cells(sheet: Sheet, option: Option, lottery: rrm.Array) -> pd.DataFrame:
    """A row for each pair of cells that is not empty. `lottery` numbers each row's lottery, or is -1."""
    parts = []
    for slot, payoff in enumerate(option.payoffs):
        chance = option.probabilities[slot] if slot < len(option.probabilities) else np.nan
        x, p = source_values(sheet, payoff), source_values(sheet, chance)
        rows = np.flatnonzero(
            (lottery >= 0) & ~(np.isnan(x) & (np.isnan(p) if slot < len(option.probabilities) else False))
        )
        cells = {
            "lottery": lottery[rows],
            "row": rows,
            "x": x[rows],
            "p": p[rows],
            "implied": slot >= len(option.probabilities),
        }
        columns = {"x_column": source_column(sheet, payoff), "p_column": source_column(sheet, chance)}
        parts.append(
            pd.DataFrame(
                cells | {key: pd.Series(name, range(len(rows)), object) for key, name in columns.items()}
            )
        )
    return pd.concat(parts)


def outcomes(
    sheet: Sheet,
    parts: Sequence[pd.DataFrame],
    shape: tuple[int, int],
    otherwise: float | None,
    remarks: Remarks,
) -> tuple[rrm.Array, rrm.Array, rrm.Array]:
    """The lottery, payoff and probability of every outcome. A lottery is menu × options + option."""
    cells = pd.concat(parts).sort_values("lottery", kind="stable")
    lottery, x, p = cells["lottery"].to_numpy(), cells["x"].to_numpy(), cells["p"].to_numpy().copy()

    def refuse(bad: rrm.Array, column: str, problem: str, value: rrm.Array = p) -> None:
        if bad.any():
            cell = cells.iloc[bad.argmax()]
            raise sheet.error(
                cell["row"],
                cell[column] or cell["x_column"],
                problem.replace("{}", f"{value[bad.argmax()]:.6g}"),
            )

    def by_lottery(values: rrm.Array) -> rrm.Array:
        return np.asarray(np.bincount(lottery, values, shape[0] * shape[1])[lottery])

    for option in range(shape[1]):
        own = lottery % shape[1] == option
        totals = by_lottery(np.nan_to_num(p))[own]
        if own.any() and np.mean(np.abs(totals - 100) < 2.5) > 0.5:
            p[own] /= 100
            remarks.notes.append(
                f"The probabilities of option {chr(ord('a') + option)} sum to 100, so they are percentages."
            )
    names = ",".join(cells["p_column"].dropna().unique()[:12])
    refuse(
        (p < 0) | (p > 1 + 1e-9),
        "p_column",
        f"the probability {{}} lies outside 0 to 1. For percentages add 'dataset.percent=[{names}]'.",
    )

    given = by_lottery(np.nan_to_num(p))
    slack = _rounding(p, by_lottery)
    full = given > 1 - np.maximum(slack, 1e-9)
    # An open probability is padding where nothing is left for it. Otherwise only the last may be implied.
    unstated = np.isnan(p) & ~(full & (cells["implied"].to_numpy() | (x == 0)))
    unstated &= ~(np.isnan(x) & (by_lottery(~np.isnan(x)) == 0) & (given == 0))
    unstated &= ~(np.isnan(x) & (by_lottery(unstated & ~np.isnan(x)) > 0))
    implied_by_layout = np.isnan(p) & cells["implied"].to_numpy() & ~np.isnan(x) & (given < 1 - 1e-9)
    unstated |= implied_by_layout
    position = np.arange(len(p))
    last = pd.Series(np.where(unstated | (p > 0), position, -1)).groupby(lottery).transform("max").to_numpy()
    refuse(
        unstated & ((position < last) | (full & ~implied_by_layout)),
        "p_column",
        "the payoff {} has no probability beside it.",
        x,
    )
    refuse(
        unstated & np.isnan(x),
        "x_column",
        "the payoff is missing, and the other probabilities leave {} for it.",
        1 - given,
    )
    blank = unstated & ~cells["implied"].to_numpy()
    if otherwise is not None:  # what is left could go to this payoff or to the other
        refuse(blank, "p_column", "the payoff {} has no probability beside it. Write 1 if it is sure.", x)
    if sure := int((blank & (given == 0)).sum()):
        remarks.notes.append(f"{sure:,} lotteries have one payoff and no probability, and are read as sure.")
    p = np.where(unstated, 1 - given, np.nan_to_num(p))
    refuse(np.isnan(x) & (p > 0), "x_column", "the payoff is missing beside its probability of {}.")
    if (unstated & (given > 0)).any():
        remarks.notes.append("Where a lottery's last probability is not given, it is what the others leave.")

    total, count = by_lottery(p), by_lottery(p > 0)
    refuse((total == 0) & (np.nan_to_num(x) != 0), "p_column", "the lottery's probabilities sum to 0, not 1.")
    rounded = (
        (np.abs(total - 1) > 1e-9) & (total > 1 - slack + 1e-9) & (total <= 1 + slack + 1e-9) & (count > 1)
    )
    short = (total > 0) & (total < 1 - 1e-9) & ~rounded
    if otherwise is not None:  # what is left goes there, however little
        short, rounded = short | (rounded & (total < 1)), rounded & (total > 1)
    wrong = ((total > 1 + 1e-9) & ~rounded) | (short & (otherwise is None))
    hint = (
        " Name any further payoff in dataset.options or, if it pays "
        "nothing otherwise, add dataset.otherwise=0." * bool(wrong.any() and total[wrong.argmax()] < 1)
    )
    refuse(wrong, "p_column", f"the lottery's probabilities sum to {{}}, not 1.{hint}", total)
    refuse(
        count > rrm.Menus.MAX_OUTCOMES,
        "x_column",
        f"the lottery has {{}} outcomes; the limit is {rrm.Menus.MAX_OUTCOMES:,}.",
        count,
    )
    if rounded.any():
        remarks.notes.append(
            f"{len(np.unique(lottery[rounded])):,} lotteries had rounded probabilities (summing to "
            f"{total[rounded][0]:.9g} in row "
            f"{sheet.frame.index[cells['row'].to_numpy()[rounded][0]]}) and were renormalised."
        )
    p = np.where(rounded, p / np.where(rounded, total, 1), p)
    rest, first = np.unique(lottery[short], return_index=True)
    keep = p > 0
    return (
        np.r_[lottery[keep], rest],
        np.r_[x[keep], np.full(len(rest), otherwise or 0.0)],
        np.r_[p[keep], 1 - total[short][first]],
    )


def _rounding(p: rrm.Array, by_lottery: Callable[[rrm.Array], rrm.Array]) -> rrm.Array:
    """How far from one the sum can be by rounding alone, given the digits that were written."""
    step = np.full(len(p), 0.01)
    for digits in range(2, 7):
        finer = by_lottery(np.abs(np.nan_to_num(p).round(digits) - np.nan_to_num(p)) > 1e-12) > 0
        step = np.where(finer, 10.0 ** -(digits + 1), step)
    return np.asarray(np.minimum(by_lottery(p > 0) * step / 2, _MOST_ROUNDING))
