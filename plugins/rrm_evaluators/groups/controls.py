"""Columns that a comparison holds constant."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.design import Design
from rrm_evaluators.groups.labels import Labels, labels_of

# This limits the values of a control that is not a number, and those of all controls within one subject.
_MOST_VALUES = 12


def control_labels(data: rrm.ChoiceData, names: Sequence[str], compared: str) -> list[Labels]:
    """Up to five distinct numbers are groups, as in the compared column, and more get a slope."""
    if compared in names or len(set(names)) < len(names):
        raise rrm.ConfigError(
            f"controls must name each column once, and not '{compared}', which is compared."
        )
    found = [labels_of(data, name, None, "auto", ()) for name in names]
    for labels in found:
        if labels.numbers is None and len(labels.levels) > _MOST_VALUES:
            raise rrm.DataError(
                f"The control '{labels.column}' has {len(labels.levels)} levels, and the most is "
                f"{_MOST_VALUES}. Merge some, or write it in bare numbers if it is a quantity."
            )
    return found


def controlled(design: Design, controls: Sequence[Labels]) -> Design:
    """The design with the controls' terms, if they leave anything to compare."""
    if not controls:
        return design
    used, names = design.unit >= 0, ", ".join(f"'{each.column}'" for each in controls)
    unit = design.unit[used]
    values = pd.DataFrame({k: each.codes[used] for k, each in enumerate(controls)}).assign(
        subject=design.subject[unit]
    )
    if (most := values.drop_duplicates()["subject"].value_counts().max()) > _MOST_VALUES:
        raise rrm.DataError(
            f"The controls ({names}) take {most} values within one subject, and the most is {_MOST_VALUES}. "
            "Cut them into blocks, or give what belongs to the menus as dataset.covariates."
        )
    terms = [
        np.eye(len(each.levels))[each.codes[used]]
        if each.numbers is None
        else each.numbers[each.codes[used], None]
        for each in controls
    ]
    means = pd.DataFrame(np.hstack(terms)).groupby(unit).mean().to_numpy()
    found = dataclasses.replace(design, controls=(means / np.maximum(np.ptp(means, axis=0), 1e-9)).round(9))
    before, after = (np.linalg.svd(each.centred(each.terms), compute_uv=False) for each in (design, found))
    if (after > 1e-6 * before[0]).sum() < (before > 1e-6 * before[0]).sum():
        raise rrm.DataError(
            f"The controls ({names}) determine '{design.labels.column}', so nothing is left to compare. "
            "Leave out the one that does."
        )
    return found
