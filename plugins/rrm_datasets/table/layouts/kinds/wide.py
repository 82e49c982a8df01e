"""A row a menu, with columns for each option."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.layouts.layout import Layout, Placement, Recogniser
from rrm_datasets.table.layouts.options import Option, check_option, in_words, source_column
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several


def _as_mapped(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    if not settings.options:
        return None
    return Wide(sheet, {name: _option(name, given) for name, given in settings.options.items()}, settings)


def _by_column_names(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    # Payoffs with no probability anywhere are no lotteries: Apay and Bpay, say, are what was paid out.
    options = headers.wide_options(sheet)
    if not any(each.probabilities for each in options.values()):
        return None
    headers.refuse_overlooked_probabilities(sheet, options)
    return Wide(sheet, options, settings, headers.overlooked_payoffs(sheet, options))


MAPPED, NAMED = Recogniser(10, _as_mapped), Recogniser(110, _by_column_names)


class Wide(Layout):
    def __init__(
        self, sheet: Sheet, options: dict[str, Option], settings: Settings, overlooked: Sequence[str] = ()
    ) -> None:
        self._overlooked = overlooked
        self.sheet, self._options, self._otherwise = sheet, options, settings.otherwise
        self.labels = list(options)
        self.words = "; ".join(f"{name}: {in_words(option)}" for name, option in options.items())
        if not 2 <= len(options) <= rrm.Menus.MAX_OPTIONS:
            raise rrm.DataError(
                f"There are {len(options)} options; a menu has from 2 to {rrm.Menus.MAX_OPTIONS}."
            )
        if len({(bool(option.payoffs), frozenset(option.attributes)) for option in options.values()}) > 1:
            raise rrm.ConfigError(
                "In dataset.options every option needs the same attributes, and all or none payoffs."
            )
        for name, option in options.items():
            check_option(option, f"option '{name}'")

    def locate(self, rows: rrm.Array, remarks: Remarks) -> tuple[Placement, rrm.Array]:
        sources = [
            s
            for o in self._options.values()
            for s in (*o.payoffs, *o.probabilities, *o.attributes.values(), o.available)
        ]
        columns = dict.fromkeys(source_column(self.sheet, source) for source in sources if source is not None)
        if self._overlooked and self._otherwise is not None:
            remarks.warnings.append(
                f"The lotteries pay {self._otherwise:g} otherwise, and "
                f"{', '.join(self._overlooked)} and the like are "
                "not read. If those are payoffs, name them in dataset.options instead."
            )
        sheet = self.sheet.take(rows)
        first, index = sheet.groups(filter(None, columns))
        sheet, count = sheet.take(first), len(self._options)
        parts = []
        for position, option in enumerate(self._options.values()):
            lottery = np.arange(len(sheet)) * count + position
            if option.available:
                column = sheet.column(option.available, "options")
                offered = sheet.flags(column)
                sheet.refuse(offered < 0, column, "it does not say whether the option was on offer.")
                lottery[offered == 0] = -1
            parts.append((option, lottery))
        return Placement(sheet, parts, np.arange(len(sheet)), count), index


def _option(name: str, given: dict[str, Any]) -> Option:
    keys = [field.name for field in dataclasses.fields(Option)]
    for key in given.keys() - set(keys):
        raise rrm.ConfigError(f"dataset.options.{name} has the key '{key}'. The keys are: {', '.join(keys)}.")
    attributes = given.get("attributes", {})
    lists = [several(given.get(key, ())) for key in ("payoffs", "probabilities")]
    lists.append(list(attributes.values()) if isinstance(attributes, dict) else [None])
    if not all(isinstance(source, str | int | float) and source != "" for each in lists for source in each):
        raise rrm.ConfigError(
            f"dataset.options.{name} may hold only columns and numbers, with attributes as NAME: COLUMN."
        )
    return Option(tuple(lists[0]), tuple(lists[1]), attributes, given.get("available"))
