"""Coarse kinds of menu, by which a model that has no unit can still tell what it has never seen."""

import numpy as np

from rrm._arrays import Array
from rrm._data.menus import Menus

_SIGNS = ("no losses", "only losses", "gains and losses")
_SURE = ("no sure option", "a sure option", "only sure options")
_LENGTHS = ("at most 2 outcomes each", "a lottery of 3 or 4 outcomes", "a lottery of 5 outcomes or more")
_RARE = ("no chance below 1%", "a chance below 1%")


def kinds_of(menus: Menus) -> Array:
    """Each menu's kind in words. Model files hold these words, so they may not change."""
    each = menus.map_options(
        lambda o: np.column_stack(
            [
                o.minimum < 0,
                o.maximum > 0,
                o.size,
                ((o.probabilities > 0) & (o.probabilities < 0.00999)).any(1),
            ]
        )
    )
    loses, gains, longest, rare = each.max(axis=1).T
    traits = np.column_stack(
        [
            menus.available.sum(axis=1),
            loses * (1 + gains),
            (each[..., 2] == 1).any(axis=1) * (1 + (longest == 1)),
            np.digitize(longest, [3, 5]),
            rare,
        ]
    ).astype(int)
    distinct, index = np.unique(traits, axis=0, return_inverse=True)
    words = [
        f"{options} options, {_SIGNS[sign]}, {_SURE[sure]}, {_LENGTHS[length]}, {_RARE[small]}"
        for options, sign, sure, length, small in distinct
    ]
    return np.asarray(np.array(words, object)[index.ravel()])
