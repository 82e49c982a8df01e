"""A row a menu, with columns for each option."""

import dataclasses
from typing import Any

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.layouts.layout import Layout, Recogniser
from rrm_datasets.table.layouts.options import Option
from rrm_datasets.table.layouts.side_by_side import SideBySide
from rrm_datasets.table.settings import Settings, several


def _as_mapped(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    if not settings.options:
        return None
    return SideBySide(
        sheet, {name: _option(name, given) for name, given in settings.options.items()}, settings
    )


def _by_column_names(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    # Payoffs with no probability anywhere are no lotteries: Apay and Bpay, say, are what was paid out.
    options = headers.wide_options(sheet)
    if not any(each.probabilities for each in options.values()):
        return None
    headers.refuse_overlooked_probabilities(sheet, options)
    return SideBySide(sheet, options, settings, headers.overlooked_payoffs(sheet, options))


MAPPED, NAMED = Recogniser(10, _as_mapped), Recogniser(110, _by_column_names)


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
