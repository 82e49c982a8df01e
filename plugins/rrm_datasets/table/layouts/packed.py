"""Cells that hold more than one number: lists of payoffs and of probabilities, or a whole lottery."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts.options import Option, Piece, check_outcomes, source_column, source_values
from rrm_datasets.table.layouts.prose import written_lottery

_Parts = dict[Any, Sequence[Any]]
_BRACKETED = re.compile(r"(?:c|list|array)?[\[({](.*?),? ?[\])}]")
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_PLAIN_PAIRS = re.compile(rf"\[(?:\[{_NUMBER}, ?{_NUMBER}\](?:, ?)?)+\]", re.ASCII)
_FORMS = (
    "Write it as '50% chance of 30, otherwise 0' or '12 for sure', as {30: 0.5, 0: 0.5}, or put its payoffs "
    "and probabilities in columns of their own."
)


def unpacked(sheet: Sheet, option: Option) -> Option:
    """With a source for each number, where the option's one column of payoffs packs several."""
    source = option.payoffs[0] if len(option.payoffs) == 1 else None
    if not isinstance(source, str):
        return option
    column = str(source_column(sheet, source))
    if not option.probabilities and any(map(holds_lottery, _texts(sheet, column))):
        payoffs, chances = _lotteries(sheet, column)
        return _with_pieces(option, _pieces(source, payoffs), _pieces(column, chances))
    listed = [each for each in option.probabilities if isinstance(each, str)]
    beside = str(source_column(sheet, listed[0])) if len(listed) == len(option.probabilities) == 1 else None
    in_lists = bool(beside) and any(map(_is_list, _texts(sheet, str(beside))))
    if not in_lists and not any(
        _is_list(cell) and _BRACKETED.fullmatch(cell) for cell in _texts(sheet, column)
    ):
        if len(option.probabilities) > 1:
            sheet.refuse(
                np.ones(len(sheet), bool), column, "{} is no list, yet it has several probabilities."
            )
        return option
    pieces = _pieces(source, _lists(sheet, column))
    whole = _with_pieces(
        option, pieces, _pieces(listed[0], _lists(sheet, str(beside))) if in_lists else option.probabilities
    )
    _refuse_uneven(sheet, column, whole)
    return whole


def holds_lottery(cell: str) -> bool:
    """Or at least speaks of one."""
    speaks = re.search(r"\d.*(%|chance|probab|sure)|(chance|probab).*\d", cell.lower())
    return not text.is_number(cell) and bool(speaks or _pairs(cell) or written_lottery(cell))


def _texts(sheet: Sheet, column: str) -> list[str]:
    return [cell.strip() for cell in sheet.distinct(column, lambda cell: cell).cells if isinstance(cell, str)]


def _is_list(cell: str) -> bool:
    """(30) is a loss to an accountant, and 0,5 a half to most of Europe."""
    if not re.search(r"[\[({;|,]", cell) or (text.is_number(cell) and not cell.endswith(",)")):
        return False
    items = re.split(r"[;|, ]+", inner[1].strip() if (inner := _BRACKETED.fullmatch(cell)) else cell)
    return all(text.is_number(item.strip("'\"")) or item in ("%", "€") for item in items)


def _lists(sheet: Sheet, column: str) -> _Parts:
    """One column has one separator, so that a comma can be a decimal mark beside semicolons."""
    inner = {}
    for cell in sheet.distinct(column, lambda cell: cell).cells:
        if text.code(cell) not in text.MISSING:
            match = _BRACKETED.fullmatch(text.clean(cell))
            inner[cell] = match[1].strip() if match else text.clean(cell)
    marks = (mark for mark in (";", "|", ", ", ",", " ") if any(mark in each for each in inner.values()))
    separator = next(marks, ";")
    if separator == ", " and any("," in each and ", " not in each for each in inner.values()):
        separator = ","
    return {
        cell: [_item(item, separator) for item in each.split(separator) if each]
        for cell, each in inner.items()
    }


def _item(item: str, separator: str) -> Any:
    item = item.strip(" '\"")
    # Where commas separate, a point is a decimal one.
    return float(item) if "," in separator and re.fullmatch(r"-?\d+\.\d+", item) else item


def _pairs(cell: str) -> list[list[Any]] | None:
    """Of {30: 0.5, 0: 0.5}, [[0.5, 30], [0.5, 0]] or (30, 0.5; 0, 0.5)."""
    # Programs write such cells by the ten thousand, so they get a fast path.
    if _PLAIN_PAIRS.fullmatch(cell):
        numbers = [float(each) for each in re.findall(_NUMBER, cell)]
        return [numbers[at : at + 2] for at in range(0, len(numbers), 2)]
    match = _BRACKETED.fullmatch(text.clean(cell))
    inner = match[1].strip() if match else text.clean(cell)
    if cell.strip().startswith("{"):
        pairs = [each.split(":") for each in inner.split(",")]
    elif re.match(r"[\[(]", inner) or ";" in inner:
        pairs = [each.strip("[]() ").split(",") for each in re.split(r"[\])] ?, ?[\[(]|;", inner)]
    else:
        return None
    items = [[_item(item, ",") for item in pair] for pair in pairs]
    return items if all(len(pair) == 2 and all(map(text.is_number, pair)) for pair in items) else None


class _PackedLotteries(NamedTuple):
    payoffs: _Parts
    chances: _Parts


def _lotteries(sheet: Sheet, column: str) -> _PackedLotteries:
    index, cells = sheet.distinct(column, lambda cell: cell)
    payoffs: _Parts = {}
    chances: _Parts = {}
    paired = {cell: pairs for cell in cells if isinstance(cell, str) and (pairs := _pairs(cell))}
    chance_at = _side_of_chances(paired) if paired else 1
    for at, cell in enumerate(cells):
        if cell in paired and chance_at is not None:
            payoffs[cell], chances[cell] = (
                [pair[k] for pair in paired[cell]] for k in (1 - chance_at, chance_at)
            )
        elif text.is_number(cell):
            payoffs[cell], chances[cell] = [cell], ["100%"]
        elif found := written_lottery(text.clean(cell)):
            payoffs[cell], chances[cell] = found
        elif cell in paired:
            problem = "in {} and the like, it is not clear which number of a pair is the probability."
            sheet.refuse(index == at, column, f"{problem} {_FORMS}")
        elif text.code(cell) not in text.MISSING:
            sheet.refuse(index == at, column, f"{{}} is not a lottery that rrm can read. {_FORMS}")
    return _PackedLotteries(payoffs, chances)


def _side_of_chances(paired: Mapping[str, list[list[Any]]]) -> int | None:
    """The place in a pair at which the numbers always sum to one."""
    sums = np.array(
        [[sum(text.number(pair[k], ".") for pair in each) for k in (0, 1)] for each in paired.values()]
    )
    whole = (np.abs(sums - 1) < 0.025).all(axis=0)
    if whole.sum() == 1:
        return int(whole.argmax())
    return 1 if all(cell.strip().startswith("{") for cell in paired) else None


def _pieces(source: str, parts: _Parts) -> tuple[Piece, ...]:
    longest = max(map(len, parts.values()), default=0)
    check_outcomes(longest, f"a cell of '{source}'")
    return tuple(Piece(source, parts, position) for position in range(max(longest, 1)))


def _with_pieces(option: Option, payoffs: Sequence[Any], probabilities: Sequence[Any]) -> Option:
    return dataclasses.replace(option, payoffs=tuple(payoffs), probabilities=tuple(probabilities))


def _refuse_uneven(sheet: Sheet, column: str, option: Option) -> None:
    """A list may leave out its last probability, but only if something is left for that payoff."""
    payoffs, chances, total = np.zeros((3, len(sheet)))
    for source in option.payoffs:
        payoffs += ~np.isnan(source_values(sheet, source))
    for source in option.probabilities:
        values = source_values(sheet, source, is_chance=True)
        chances, total = chances + ~np.isnan(values), total + np.nan_to_num(values)
    is_open = (payoffs == chances + 1) & ~np.isclose(total, 1) & ~np.isclose(total, 100)
    bad = (payoffs != chances) & ~is_open & (payoffs > 0)
    sheet.refuse(bad, column, "the list {} does not have as many probabilities as payoffs.")
