"""A few terms that describe a menu as a whole, for a study too small to determine more."""

import dataclasses
import itertools

import numpy as np

import rrm
from rrm_gates.measures import cdf_areas, variance


@dataclasses.dataclass(frozen=True, kw_only=True)
class Context(rrm.FeatureSet):
    """What kind of menu it is: its signs, its complexity, how clear it is, and its stakes.

    Only `stakes` has a unit. It is a logarithm, so standardising takes the unit out. Options that are not
    lotteries are described by how much each attribute differs among them.
    """

    name: str = "context"
    symmetric = True

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        if not menus.are_lotteries:
            return {f"{name}_spread": _spread(values, menus) for name, values in menus.attributes.items()}
        each = menus.map_options(lambda o: np.column_stack([o.minimum, o.maximum, o.size]))
        offered = menus.available
        worst = each[..., 0].min(axis=1, where=offered, initial=np.inf)
        best = each[..., 1].max(axis=1, where=offered, initial=-np.inf)
        stakes, sizes = np.maximum(-worst, best), each[..., 2]
        pairs = itertools.combinations(range(menus.options), 2)
        total = np.sum(
            [menus.map_pairs(_clarity, *p).reshape(len(menus), -1) * np.ones(2) for p in pairs], axis=0
        )
        count = offered.sum(axis=1)
        one_sidedness, mean_gap = total.T / (count * (count - 1) / 2)
        return {
            "only_losses": (best <= 0) * 1.0,
            "mixed": ((worst < 0) & (best > 0)) * 1.0,
            "sure_option": (sizes == 1).any(axis=1) * 1.0,
            "outcomes": np.log(sizes.sum(axis=1)),
            "one_sidedness": one_sidedness,
            "mean_gap": mean_gap,
            "stakes": np.log(np.where(stakes > 0, stakes, 1.0)),
        }


def _clarity(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """How near one lottery comes to dominating, and the gap in means against the pooled SD."""
    left_better, right_better = cdf_areas(left, right)
    gap = np.abs(left_better - right_better)
    # Two sure amounts have no SD, and would otherwise lie infinitely far apart.
    spread = np.maximum(np.sqrt(variance(left) + variance(right)), gap / 10)
    return np.column_stack(
        [gap / (left_better + right_better + 1e-300), np.arcsinh(5 * gap / (spread + 1e-300))]
    )


def _spread(values: rrm.Array, menus: rrm.Menus) -> rrm.Array:
    high = values.max(axis=1, where=menus.available, initial=-np.inf)
    low = values.min(axis=1, where=menus.available, initial=np.inf)
    return np.asarray((high - low) / (np.abs(high) + np.abs(low) + 1e-300))
