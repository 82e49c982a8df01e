"""Telling which layout a sheet has."""

from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.discovery import found_in
from rrm_datasets.table.layouts import kinds
from rrm_datasets.table.layouts.layout import Layout, Recogniser
from rrm_datasets.table.layouts.starter import unknown_layout
from rrm_datasets.table.settings import Settings


def layout_of(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout:
    for each in found_in(kinds, Recogniser):
        if layout := each.recognise(sheet, settings, keys):
            return layout
    raise unknown_layout(sheet, settings)
