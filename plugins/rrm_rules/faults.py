"""The menus on which the first pooled library is known to be wrong, from the classic effects."""

import dataclasses
import itertools

import numpy as np

import rrm
from rrm_rules import chances
from rrm_rules.comparing import TOLERANCE


@dataclasses.dataclass(frozen=True, kw_only=True)
class FirstPooledLibrary(rrm.Library):
    """None of its rules overweights a small chance or certainty, so it misses the effects that need that."""

    def known_faults(self, menus: rrm.Menus) -> rrm.Array:
        faults = np.full(len(menus), "", object)
        for applies, words in _FAULTS.items():
            for first, second in itertools.combinations(range(menus.options), 2):
                simple = menus.map_pairs(_simple, first, second) > 0
                faults[simple & (menus.map_pairs(applies, first, second) > 0)] = (
                    f"{words}. Use the model pooled_2"
                )
        return faults


def _simple(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """The faults were seen on lotteries of at most three outcomes, and are not known of longer ones."""
    return np.asarray(np.maximum(left.size, right.size) <= 3)


def _means_within(factor: float, left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Whether the pair has gains only or losses only, and neither mean is over `factor` times the other."""
    one_sign = (np.minimum(left.minimum, right.minimum) >= 0) | (np.maximum(left.maximum, right.maximum) <= 0)
    smaller, larger = np.sort(np.abs([left.mean, right.mean]), axis=0)
    return np.asarray(one_sign & (smaller > 0) & (larger <= (factor + TOLERANCE) * smaller))


def _chances_of_anything(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """The lower and the higher of the two chances of a payoff other than zero."""
    return np.sort([chances.gain_chance(each) + chances.loss_chance(each) for each in (left, right)], axis=0)


def _similar_chances(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    conflict = chances.similar(left, right) * chances.win_chance(left, right) < 0
    return np.asarray(_means_within(1.25, left, right) & conflict)


def _certainty(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    lower, higher = _chances_of_anything(left, right)
    sure_against_likely = (higher >= 1 - TOLERANCE) & (lower >= 0.7 - TOLERANCE) & (lower < 1 - TOLERANCE)
    return np.asarray(_means_within(1.25, left, right) & sure_against_likely)


def _long_shot(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    lower, _ = _chances_of_anything(left, right)
    return np.asarray(_means_within(2, left, right) & (lower <= 0.1 + TOLERANCE))


# Where several apply, the last is named.
_FAULTS = {
    _similar_chances: "has similar chances, and people go by the payoffs more than these rules do",
    _certainty: "sets certainty against a likely outcome, and people heed certainty more than these rules do",
    _long_shot: "has a long shot, and people give it more weight than these rules do",
}
