"""A menu's features as seen from each of its options."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rrm._arrays import Array
from rrm._data.memo import recall
from rrm._data.menus import Menus, content_order
from rrm._errors import DataError, PluginError, RRMError
from rrm._plugins.features import FeatureSet

# A covariate's labels, or None where it is a number.
Levels = Mapping[str, tuple[str, ...] | None]


class Features(NamedTuple):
    names: list[str]
    values: Array  # Its last axis follows the names.


def gate_features(
    menus: Menus, feature_set: FeatureSet, levels: Levels, mirrored: bool, impartial: bool = False
) -> Features:
    """Names, and values as menus × views × features.

    A mirrored gate has a view for each option. Any other has one: that of option 0 for two options,
    and for more the views of all but the last side by side. An impartial gate's one view is the
    same whatever the order of the options.
    """
    names, values = _whole(menus, feature_set) if impartial else _by_position(menus, feature_set, mirrored)
    extra = _covariate_columns(menus, levels)
    if extra:
        block = np.stack(list(extra.values()), axis=1)[:, None]
        values = np.concatenate([values, block.repeat(values.shape[1], axis=1)], axis=2)
    if clash := sorted(extra.keys() & set(names)):
        raise DataError(f"The covariate '{clash[0]}' has the name of a feature. Rename the column.")
    return Features([*names, *extra], values)


def covariate_levels(menus: Menus) -> Levels:
    return {
        name: None if values.dtype.kind == "f" else tuple(np.unique(values).tolist())
        for name, values in menus.covariates.items()
    }


def covariate_count(menus: Menus, levels: Levels) -> int:
    """The number of features that the covariates add."""
    return len(_covariate_columns(menus, levels))


def _by_position(menus: Menus, feature_set: FeatureSet, mirrored: bool) -> Features:
    positions = range(menus.options if mirrored else menus.options - 1)
    views = [_view(menus, feature_set, position) for position in positions]
    names, values = views[0].names, np.stack([view.values for view in views], axis=1)
    if mirrored or len(views) == 1:
        return Features(names, values)
    side_by_side = [f"{chr(ord('a') + position)}:{name}" for position in positions for name in names]
    return Features(side_by_side, values.reshape(len(menus), 1, -1))


def _whole(menus: Menus, feature_set: FeatureSet) -> Features:
    """Of each feature its largest and its smallest value over the options, or its only one."""
    if feature_set.symmetric:
        names, values = recall(
            menus, feature_set, None, lambda: _computed(feature_set, menus.reordered(content_order(menus)))
        )
        return Features(names, values[:, None])
    names, views = _by_position(menus, feature_set, mirrored=True)
    offered = menus.available[:, :, None]
    ends = views.max(axis=1, where=offered, initial=-np.inf), views.min(axis=1, where=offered, initial=np.inf)
    return Features([f"{end}:{name}" for end in ("max", "min") for name in names], np.hstack(ends)[:, None])


def _view(menus: Menus, feature_set: FeatureSet, position: int) -> Features:
    def work_out() -> Features:
        # The other options are ordered by content, so no feature set can tell where they stood.
        order = content_order(menus)
        offered = menus.available[:, position]
        lead = (order == position) & offered[:, None]
        order = np.take_along_axis(order, np.argsort(~lead, axis=1, kind="stable"), axis=1)
        names, values = _computed(feature_set, menus.reordered(order))
        return Features(names, values * offered[:, None])

    return recall(menus, feature_set, position, work_out)


def _computed(feature_set: FeatureSet, menus: Menus) -> Features:
    try:
        columns = {str(name): np.asarray(each, float) for name, each in feature_set.compute(menus).items()}
    except Exception as error:
        what = str(error) if isinstance(error, RRMError) else f"{type(error).__name__}: {error}"
        kind = DataError if isinstance(error, DataError) else PluginError
        raise kind(f"Feature set '{feature_set.name}' failed: {what}") from error
    for name, column in columns.items():
        if column.shape != (len(menus),):
            raise PluginError(f"Feature '{name}' of '{feature_set.name}' must have one value a menu.")
        if not np.isfinite(column).all():
            row = int(np.isfinite(column).argmin())
            raise PluginError(
                f"Feature '{name}' of '{feature_set.name}' is {column[row]} on menu {row} "
                f"({menus.describe(row)})."
            )
    return Features(list(columns), np.array(list(columns.values())).reshape(len(columns), len(menus)).T)


def _covariate_columns(menus: Menus, levels: Levels) -> dict[str, Array]:
    columns = {}
    for name, labels in levels.items():
        if name not in menus.covariates:
            raise DataError(
                f"The model uses the covariate '{name}', which these menus lack. "
                f"For a table, add 'dataset.covariates=[{','.join(levels)}]'; "
                "in Python, use Menus.with_covariates."
            )
        values = menus.covariates[name]
        if labels is None:
            if values.dtype.kind != "f":
                raise DataError(f"The covariate '{name}' was a number in training, but is '{values[0]}'.")
            columns[name] = values
            continue
        values = np.char.mod("%.15g", values) if values.dtype.kind == "f" else values
        if new := sorted(set(np.unique(values).tolist()) - set(labels)):
            raise DataError(f"The covariate '{name}' is '{new[0]}'; the model knows {', '.join(labels)}.")
        # Two labels need one column. More get one each, so that a ridge favours none of them.
        coded = labels[1:] if len(labels) <= 2 else labels
        columns |= {f"{name}={label}": (values == label) * 1.0 for label in coded}
    return columns
