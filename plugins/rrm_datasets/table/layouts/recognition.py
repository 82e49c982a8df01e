"""Telling which layout a sheet has."""

import rrm
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.discovery import found_in
from rrm_datasets.table.hints import Misfit
from rrm_datasets.table.layouts import guessing, kinds
from rrm_datasets.table.layouts.layout import Layout, Recogniser
from rrm_datasets.table.layouts.starter import unknown_layout
from rrm_datasets.table.settings import Settings


def layout_of(sheet: Sheet, settings: Settings, keys: list[str]) -> Layout:
    try:
        for each in found_in(kinds, Recogniser):
            if layout := each.recognise(sheet, settings, keys):
                return layout
    except rrm.DataError as error:
        # A column such as gain may be missing because the file has rounds, as gain_1 and gain_2.
        if found := guessing.rounds(sheet):
            raise Misfit(f"{error} {found.text}", found.proposal) from None
        raise
    raise unknown_layout(sheet, settings)
