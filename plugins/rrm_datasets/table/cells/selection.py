"""Keeping the rows that `where` asks for."""

from typing import Any

import numpy as np

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import several

_TRUTH = dict.fromkeys(("true", "yes", "on"), "1") | dict.fromkeys(("false", "no", "off"), "0")


def selected(sheet: Sheet, where: dict[str, Any], remarks: Remarks) -> tuple[Sheet, rrm.Array]:
    """The rows that pass, and which those were."""
    keep = np.ones(len(sheet), bool)
    for name, wanted in where.items():
        cells = sheet.labels(sheet.column(name, "where"), _comparable)
        keep &= np.asarray(cells.isin([_comparable(each) for each in several(wanted)]))
        if not keep.any():
            raise rrm.DataError(
                f"No row of {sheet.name} is left by dataset.where.{name}={wanted}. The column "
                f"holds: {sheet.listing(list(cells.categories))}."
            )
    if where:
        remarks.notes.append(f"{keep.sum():,} rows pass the filter {where}.")
        sheet = sheet.take(np.flatnonzero(keep))
    if (column := sheet.usual("amb")) and "1" in sheet.labels(column, _comparable).categories:
        remarks.warnings.append(
            f"Some rows have {column}=1, which in CPC data means that "
            "people did not see the probabilities. "
            f"dataset.where.{column}=0 leaves them out."
        )
    return sheet, keep


def _comparable(cell: Any) -> str:
    return _TRUTH.get(text.code(cell), text.code(cell))
