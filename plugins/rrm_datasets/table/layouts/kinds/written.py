"""A column for each option, whose cells hold whole lotteries."""

from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.layouts import headers
from rrm_datasets.table.layouts.layout import Layout, Recogniser
from rrm_datasets.table.layouts.options import Option
from rrm_datasets.table.layouts.packed import holds_lottery
from rrm_datasets.table.layouts.side_by_side import SideBySide
from rrm_datasets.table.settings import Settings


def _by_cells(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout | None:
    columns = headers.option_columns(sheet)
    if not any(holds_lottery(cell) for column in columns.values() for cell in sheet.sample_cells(column, 50)):
        return None
    return SideBySide(sheet, {name: Option((column,)) for name, column in columns.items()}, settings)


WRITTEN = Recogniser(140, _by_cells)
