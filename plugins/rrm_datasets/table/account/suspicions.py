"""Signs that a table was misread, above all that it was read the wrong way round."""

from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.account.alternatives import doubts_about_sides
from rrm_datasets.table.account.idle import set_aside
from rrm_datasets.table.account.overlooked import overlooked_columns
from rrm_datasets.table.account.sense import Sense
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.reading import Reading
from rrm_datasets.table.settings import several

_ADVICE = "That is what flipped codes look like: check {}, and whose rates the table holds."


def warnings_about(reading: Reading, sense: Sense | None) -> list[str]:
    form, settings = reading.form, reading.form.settings
    noticed = [*reading.remarks.warnings, *_ambiguity(form.sheet)]
    noticed += form.layout.doubts() if settings.menus_path is None else []
    noticed += _near_twins(reading)
    noticed += _sentinels(form.sheet, several(settings.missing))
    noticed += [*overlooked_columns(reading), *doubts_about_sides(reading), *set_aside(reading)]
    advice = _ADVICE.format("dataset.starts_with" if settings.switch else "dataset.codes")
    return [*dict.fromkeys(noticed), *(f"{sign} {advice}" for sign in _flipped(reading.data, sense))]


def _ambiguity(sheet: Sheet) -> list[str]:
    column = sheet.usual("amb")
    if not column or not {"1", "true", "yes"} & set(sheet.tally(column)):
        return []
    return [
        f"Some rows have {column}=1, which in CPC data means that people did not see the probabilities. "
        f"dataset.where.{column}=0 leaves them out."
    ]


def _near_twins(reading: Reading) -> list[str]:
    """Labels that differ only in case or by a full stop, as typing makes them."""
    labels: dict[str, Any] = {
        f"values of '{name}'": each for name, each in reading.data.menus.covariates.items()
    }
    if found := reading.found:
        labels |= {f"values of '{name}'": each.categories for name, each in found.kept.items()}
        labels |= {} if found.subject is None else {"subjects": found.subject.categories}
    warnings = []
    for what, own in labels.items():
        seen: dict[str, str] = {}
        words = (label for label in pd.unique(np.asarray(own, object)) if isinstance(label, str))
        for label in words:
            if (other := seen.setdefault(label.casefold().rstrip(".,"), label)) != label:
                warnings.append(
                    f"'{other}' and '{label}' are read as two {what}. If they are one, spell them alike."
                )
                break
    return warnings


def _sentinels(sheet: Sheet, declared_missing: list[Any]) -> list[str]:
    return [
        f"'{column}' holds {value:g}, which is read as that number. If it means missing, empty those cells."
        for column, value in sorted(sheet.sentinels)
        if value in declared_missing or abs(value) > 900
    ]


def _flipped(data: rrm.ChoiceData, sense: Sense | None) -> list[str]:
    if sense and sense.dominant is not None and sense.dominant < 0.5:
        share = 1 - sense.dominant
        return [f"Where one option dominates another, the dominated one is chosen {share:.0%} of the time."]
    if sense and sense.dominant is None and data.menus.options == 2 and len(data) >= 10:
        gap, rate = data.menus.map_pairs(lambda left, right: left.mean - right.mean), data.rates[:, 0]
        if gap.std() > 1e-9 and rate.std() > 0 and np.corrcoef(gap, rate)[0, 1] < -0.4:
            return ["The higher an option's expected value, the less it is chosen."]
    return []
