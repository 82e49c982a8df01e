"""Lists of menus to which one cell gives all the answers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.answers.form import Form
from rrm_datasets.table.cells import text
from rrm_datasets.table.hints import listing
from rrm_datasets.table.layouts.catalogue import Catalogue


class PriceList(NamedTuple):
    column: str
    rows: rrm.Array
    menus: rrm.Array


def lists_in(form: Form, catalogue: Catalogue, columns: list[str]) -> list[PriceList]:
    """For each list: the column and the rows of its answers, and its menus in order.

    The last key numbers a list's rows. Any before it name the list, as do columns or cells of the answers.
    """
    sheet, keys = form.sheet, catalogue.keys[:-1]
    lists: dict[tuple[str, ...], list[int]] = {}
    for place, name in enumerate(catalogue.names):
        lists.setdefault(tuple(map(text.code, name[:-1])), []).append(place)
    menus = {name: _in_order(catalogue, np.array(places)) for name, places in lists.items()}
    if not all(map(sheet.find, keys)):
        unnamed = [column for column in columns if (text.code(column),) not in menus]
        if unnamed:
            raise rrm.DataError(
                f"{sheet.name} does not say which list '{unnamed[0]}' is about. It needs the column "
                f"'{keys[0]}', or else each column of answers has a list's name: "
                f"{listing([', '.join(name) for name in menus], 12)}."
            )
        return [PriceList(column, np.arange(len(sheet)), menus[text.code(column),]) for column in columns]
    cells = pd.DataFrame({key: sheet.labels(sheet.column(key, "key"), text.code) for key in keys}, dtype=str)
    groups = cells.groupby(keys).indices if keys else {(): np.arange(len(sheet))}
    found = []
    for name, rows in ((name if isinstance(name, tuple) else (name,), rows) for name, rows in groups.items()):
        for column in columns:
            if name in menus:
                found.append(PriceList(column, rows, menus[name]))
            elif not (part := sheet.take(rows, [column])).blanks(column).all():
                raise part.error(
                    0, None, f"the list '{', '.join(name)}' is not in {catalogue.layout.sheet.name}."
                )
    if not found:
        raise rrm.DataError(f"{sheet.name} has no answer to any list of {catalogue.layout.sheet.name}.")
    return found


def _in_order(catalogue: Catalogue, menus: rrm.Array) -> rrm.Array:
    """Rows numbered 1, 2, 3 go by their numbers. Any others, such as amounts, stay as they are listed."""
    names = [catalogue.names[menu][-1] for menu in menus]
    if not all(map(text.is_number, names)):
        return menus
    numbers = np.array([text.number(name, ".") for name in names])
    if numbers.min() in (0, 1) and (np.diff(np.sort(numbers)) == 1).all():
        return np.asarray(menus[numbers.argsort()])
    if len(set(np.sign(np.diff(numbers)))) > 1:
        raise rrm.DataError(
            f"{catalogue.layout.sheet.name}: '{catalogue.keys[-1]}' neither rises nor falls down the list. "
            "Put its rows in the order in which they were shown."
        )
    return menus
