"""Where one option's numbers stand."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import Misfit


@dataclasses.dataclass(frozen=True, eq=False)
class Piece:
    """One of several numbers that share a cell. `parts` has them all, by cell."""

    source: str
    parts: Mapping[Any, Sequence[Any]]
    position: int

    def __call__(self, cell: Any) -> Any:
        own = self.parts.get(cell, ())
        return own[self.position] if self.position < len(own) else ""


# A source is a constant, a column, a column with a minus sign before it, or a part of one.
Source = float | str | Piece


@dataclasses.dataclass(frozen=True)
class Option:
    """Where one option's numbers come from. The last probability may be left out."""

    payoffs: tuple[Source, ...] = ()
    probabilities: tuple[Source, ...] = ()
    attributes: dict[str, Source] = dataclasses.field(default_factory=dict)
    available: str | None = None


def source_column(sheet: Sheet, source: Source) -> str | None:
    """The column behind a source, or None for a constant."""
    name = source.source if isinstance(source, Piece) else source
    if not isinstance(name, str):
        return None
    return name if name in sheet else sheet.column(name.removeprefix("-"), "options")


def source_values(sheet: Sheet, source: Source, is_chance: bool = False) -> rrm.Array:
    if not isinstance(source, str | Piece):
        return np.full(len(sheet), float(source))
    column, name = str(source_column(sheet, source)), source if isinstance(source, str) else source.source
    values = sheet.numbers(column, is_chance, None if isinstance(source, str) else source)
    if name.startswith("-") and name != column:
        sheet.refuse(
            values < 0,
            column,
            f"{{}} is negative already, and '{name}' would make it a gain. "
            "Remove the minus sign from the mapping.",
        )
        return -values
    return values


def columns_of(sheet: Sheet, option: Option) -> list[str]:
    sources = (*option.payoffs, *option.probabilities, *option.attributes.values(), option.available)
    return [column for each in sources if each is not None and (column := source_column(sheet, each))]


def check_outcomes(count: int, what: str) -> None:
    if count > rrm.Menus.MAX_OUTCOMES:
        raise Misfit(f"There are {count:,} outcomes for {what}; the limit is {rrm.Menus.MAX_OUTCOMES:,}.")


def check_option(option: Option, what: str) -> None:
    check_outcomes(len(option.payoffs), what)
    implied = len(option.payoffs) - len(option.probabilities)
    # The cells of a single column may hold lists.
    is_listed = len(option.payoffs) == 1 and isinstance(option.payoffs[0], str)
    if not (option.payoffs or option.attributes) or not (implied in (0, 1) or is_listed):
        raise rrm.ConfigError(f"Give {what} attributes, or payoffs with as many probabilities or one fewer.")


def in_words(option: Option) -> str:
    if len(option.payoffs) == 1 and len(option.probabilities) != 1:
        (payoff,) = option.payoffs
        pairs = [f"{payoff} with {list(option.probabilities)}" if option.probabilities else str(payoff)]
    else:
        chances = [*option.probabilities, "the rest"]
        pairs = [f"{payoff} with {chance}" for payoff, chance in zip(option.payoffs, chances, strict=False)]
    pairs = pairs if len(pairs) < 5 else [*pairs[:2], "…", pairs[-1]]
    return ", ".join(pairs + [f"{name} from {source}" for name, source in option.attributes.items()])
