"""Keeping the rows that `where` asks for and `drop` does not."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm_datasets.table.cells.meanings import spellings, with_synonyms
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.hints import listing
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True)
class Filter:
    setting: str  # This is "where" or "drop".
    column: str
    values: Any


def filters_of(settings: Settings) -> list[Filter]:
    given = {"where": settings.where, "drop": settings.drop}
    return [Filter(setting, *each) for setting, own in given.items() for each in _by_column(own)]


class Filtered(NamedTuple):
    kept: rrm.Array
    skipped: rrm.Array


def passing(sheet: Sheet, filters: list[Filter], remarks: Remarks) -> Filtered:
    """Which rows pass, and which failed only by `drop`, and so count as skipped."""
    keep, dropped = np.ones(len(sheet), bool), np.zeros(len(sheet), bool)
    for each in filters:
        column, wanted = sheet.column(each.column, each.setting), with_synonyms(spellings(each.values))
        matches = sheet.meanings(column, dict.fromkeys(wanted, 1)) == 1
        if each.setting == "where":
            keep &= matches
            remarks.notes.append(f"{keep.sum():,} rows pass the filter {column}={each.values}.")
        else:
            dropped |= (matches := matches & keep)
            keep &= ~matches
            remarks.notes.append(f"{matches.sum():,} rows were dropped for {column}={each.values}.")
        if not keep.any():
            labels = sheet.value_labels.get(column, {})
            holds = [labels.get(cell, cell) for cell in sheet.sample_cells(column, len(sheet))]
            raise rrm.DataError(
                f"No row of {sheet.name} is left by dataset.{each.setting}.{each.column}={each.values}. "
                f"The column holds: {listing(holds) or 'nothing'}."
            )
    return Filtered(keep, dropped)


def _by_column(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The command line takes the dot in participant.code for a step into a mapping."""
    for name, value in given.items():
        if isinstance(value, Mapping):
            yield from _by_column(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
