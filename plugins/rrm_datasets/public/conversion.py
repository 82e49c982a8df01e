"""From a study's raw files to a table in the plain layout."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.public.plain_layout import lottery_columns
from rrm_datasets.public.records import Column, Record
from rrm_datasets.public.reshaping import RESHAPERS, RawFiles


def convert(record: Record, files: RawFiles) -> pd.DataFrame:
    """The study's table. Of the raw columns it has only those that the record names, and no raw subject id.

    Parameters
    ----------
    record : the study.
    files : the paths of its raw files, by file name, in the order in which they are read.
    """
    settings = dict(record.mapping)
    if record.name in RESHAPERS:
        settings["path"] = RESHAPERS[record.name](files)
        if not record.mapping:
            return settings["path"]
    else:
        settings["path"] = list(files.values())
    settings["keep"] = list(dict.fromkeys(column.source for column in record.columns.values()))
    table = _row_a_trial(rrm.load_dataset("table", **settings), record)
    return table.sort_values("subject", kind="stable") if record.by_subject else table


def _row_a_trial(data: rrm.ChoiceData, record: Record) -> pd.DataFrame:
    trials = data.trials
    assert trials is not None and trials.subject is not None
    table = lottery_columns(data.menus).iloc[trials.menu].reset_index(drop=True)
    # Numbered by first appearance, so that no identifier of a participant is kept.
    table.insert(0, "subject", pd.factorize(trials.subject.codes)[0] + 1)
    table["choice"] = np.array(["a", "b"])[trials.choice]
    for name, column in record.columns.items():
        cells = trials.columns[column.source]
        values = np.array([_rewritten(cell, column) for cell in cells.categories])
        table[name] = values[cells.codes]
    return table


def _rewritten(cell: Any, column: Column) -> Any:
    if not column.rewrite:
        return cell
    text = Path(cell).name.removesuffix(".gz") if column.source == "file" else str(cell)
    for pattern, replacement in column.rewrite.items():
        if match := re.fullmatch(pattern, text):
            return match.expand(replacement)
    raise rrm.DataError(f"'{text}' in the column {column.source} matches none of {list(column.rewrite)}.")
