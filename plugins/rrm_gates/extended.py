"""The features of the extended model."""

import dataclasses

import numpy as np

import rrm
from rrm_gates.features import Summary, own_and_other
from rrm_gates.measures import cdf_areas, tradeoff_complexity

_PRUNED = ("min_gap", "variance_gap", "largest_payoff")  # These features add nothing beside the rest.
_OF_ONE = ("worst_chance", "mode_chance", "can_gain", "can_lose")
_OF_TWO = ("win_margin", "pairings_won", "mean_contrast", "log_gap", "one_sidedness", "tradeoff_complexity")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Extended(Summary):
    """Nine of the paper's features and fourteen more, on chances, signs and single outcomes."""

    name: str = "extended"

    def compute(self, menus: rrm.Menus) -> rrm.Arrays:
        columns = {name: values for name, values in super().compute(menus).items() if name not in _PRUNED}
        own, other = own_and_other(menus, menus.map_options(_of_one))
        for index, name in enumerate(_OF_ONE):
            columns |= {f"{name}_own": own[:, index], f"{name}_other": other[:, index]}
        total = np.zeros((len(menus), len(_OF_TWO)))
        for rival in range(1, menus.options):
            total += menus.map_pairs(_of_two, 0, rival).reshape(len(menus), -1)
        return columns | dict(zip(_OF_TWO, total.T / (menus.available.sum(axis=1) - 1), strict=True))


def _of_one(each: rrm.Lotteries) -> rrm.Array:
    return np.column_stack(
        [each.probabilities[:, 0], each.probabilities.max(axis=1), each.maximum > 0, each.minimum < 0]
    )


def _of_two(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    x, y = left.outcomes[:, :, None], right.outcomes[:, None, :]
    chance, wins = left.probabilities[:, :, None] * right.probabilities[:, None, :], np.sign(x - y)
    logs = [
        (np.sign(o.outcomes) * np.log1p(np.abs(o.outcomes)) * o.probabilities).sum(axis=1)
        for o in (left, right)
    ]
    left_better, right_better = cdf_areas(left, right)
    columns = [
        (wins * chance).sum(axis=(1, 2)),
        wins.mean(axis=(1, 2), where=chance > 0),
        ((x - y) / (np.abs(x) + np.abs(y) + 1) * chance).sum(axis=(1, 2)),
        logs[0] - logs[1],
        (left_better - right_better) / np.maximum(left_better + right_better, 1e-300),
        tradeoff_complexity(left, right),
    ]
    return np.column_stack(columns)
