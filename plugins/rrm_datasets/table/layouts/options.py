"""Where one option's numbers stand."""

import dataclasses

import numpy as np

import rrm
from rrm_datasets.table.cells.sheet import Sheet

Source = float | str  # a constant, a column, or a column with a minus sign before it


@dataclasses.dataclass(frozen=True)
class Option:
    """Where one option's numbers come from. The last probability may be left out."""

    payoffs: tuple[Source, ...] = ()
    probabilities: tuple[Source, ...] = ()
    attributes: dict[str, Source] = dataclasses.field(default_factory=dict)
    available: str | None = None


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


def check_option(option: Option, what: str) -> None:
    if len(option.payoffs) > rrm.Menus.MAX_OUTCOMES:
        raise rrm.DataError(
            f"There are {len(option.payoffs):,} outcomes for {what}; the limit is {rrm.Menus.MAX_OUTCOMES:,}."
        )
    implied = len(option.payoffs) - len(option.probabilities)
    if not (option.payoffs or option.attributes) or implied not in (0, 1):
        raise rrm.ConfigError(f"Give {what} attributes, or payoffs with as many probabilities or one fewer.")


def in_words(option: Option) -> str:
    chances = [*option.probabilities, "the rest" if option.probabilities else "certainty"]
    pairs = [f"{payoff} with {chance}" for payoff, chance in zip(option.payoffs, chances, strict=False)]
    pairs = pairs if len(pairs) < 5 else [*pairs[:2], "…", pairs[-1]]
    return ", ".join(pairs + [f"{name} from {source}" for name, source in option.attributes.items()])
