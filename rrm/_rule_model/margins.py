"""Asking a library of rules how clear each one's verdict is."""

from collections.abc import Sequence

import numpy as np

from rrm._arrays import Array
from rrm._data.menus import Menus, content_order
from rrm._errors import PluginError, RRMError
from rrm._plugins.rules import Rule
from rrm._rule_model.verdicts import seen_by


def margin_matrix(menus: Menus, rules: Sequence[Rule], verdicts: Array, unit_free: bool) -> Array:
    """Menus × rules, and 0 where a rule abstains or has no margin."""
    margins = np.zeros(verdicts.shape)
    for column, rule in enumerate(rules):
        rows = np.flatnonzero(verdicts[:, column] >= 0)
        if len(rows) and not rule.positional:
            spoken = seen_by(rule, menus, unit_free)[rows]
            # The others are ordered by content, so that no margin can tell where they stood.
            order = content_order(spoken)
            first = np.argsort(order != verdicts[rows, column, None], axis=1, kind="stable")
            margins[rows, column] = _asked(rule, spoken.reordered(np.take_along_axis(order, first, axis=1)))
    return margins


def _asked(rule: Rule, menus: Menus) -> Array:
    try:
        given = rule.margin(menus)
        margin = np.zeros(len(menus)) if given is None else np.asarray(given, float)
    except Exception as error:
        what = str(error) if isinstance(error, RRMError) else f"{type(error).__name__}: {error}"
        raise PluginError(f"The margin of rule '{rule.name}' failed: {what}") from error
    if margin.shape != (len(menus),):
        raise PluginError(f"The margin of rule '{rule.name}' must have one value a menu.")
    bad = ~(np.isfinite(margin) & (margin >= 0))
    if bad.any():
        raise PluginError(
            f"The margin of rule '{rule.name}' is {margin[bad][0]} on {menus.describe(int(bad.argmax()))}. "
            "It must be a finite number from 0."
        )
    return margin
