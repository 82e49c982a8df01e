"""The plain description that opens a results paragraph: how often subjects took which kind of lottery."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.agreement import agreement_by_level
from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.shared.summaries import listed
from rrm_evaluators.shared.wording import percent

_MOST_LEVELS = 4
_TIE = 1e-9  # This is relative to the menu's payoffs, so rounding never makes one of two equals the higher.


def sentence(data: rrm.ChoiceData, comparison: Comparison | None) -> str:
    """By level too, where the levels saw the same menus. It is empty if no menu has such an option."""
    if not data.menus.are_lotteries:
        return ""
    by_level = pd.DataFrame()
    if comparison is not None and not comparison.footing.uneven:
        footing = comparison.footing
        same_menus = footing.only_shared or footing.shared == footing.menus
        if same_menus and len(footing.design.labels.levels) <= _MOST_LEVELS:
            by_level = agreement_by_level(_marked_options(footing.data.menus), footing.data, footing.design)

    parts = []
    for kind, column in _marked_options(data.menus).items():
        rows = np.flatnonzero(column >= 0)
        if not len(rows):
            continue
        rate = np.average(data.rates[rows, column.to_numpy()[rows]], weights=data.counts[rows])
        part = f"the option with the highest {kind} in {percent(rate)} of choices"
        if not by_level.empty and by_level.loc[kind].notna().all():
            each = [f"{percent(share)} in '{level}'" for level, share in by_level.loc[kind].items()]
            part += f" ({listed(each)})"
        parts.append(part)
    return f"Leaving out ties, subjects took {', and '.join(parts)}." if parts else ""


def _marked_options(menus: rrm.Menus) -> pd.DataFrame:
    """Each menu's option of highest expected value, and that of highest variance. A tie is -1."""
    size = menus.map_options(lambda each: each.magnitude).max(axis=1, keepdims=True)
    variance = menus.map_options(
        lambda each: (each.probabilities * (each.outcomes - each.mean[:, None]) ** 2).sum(axis=1)
    )
    measures = {"expected value": menus.map_options(lambda each: each.mean), "variance": np.sqrt(variance)}
    found = {}
    for kind, values in measures.items():
        offered = np.where(menus.available, values, -np.inf)
        highest = offered >= offered.max(axis=1, keepdims=True) - _TIE * size
        found[kind] = np.where(highest.sum(axis=1) == 1, highest.argmax(axis=1), -1)
    return pd.DataFrame(found)
