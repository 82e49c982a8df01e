"""How far the choices make sense, which is the quickest check that a table was read the right way round."""

import dataclasses
import itertools

import numpy as np
import pandas as pd

import rrm


@dataclasses.dataclass(frozen=True)
class Sense:
    """Shares of the choices, each None where no menu can tell, and the number of menus that can."""

    dominant: float | None
    dominance_menus: int
    highest_mean: float | None
    mean_menus: int

    def in_words(self) -> list[str]:
        dominance, mean = "no menu has an option that dominates another", "the same for all options of a menu"
        if self.dominant is not None:
            dominance = f"{self.dominant:.0%} of the choices follow it, in {_menus(self.dominance_menus)}"
        if self.highest_mean is not None:
            mean = f"{self.highest_mean:.0%} of the choices follow it, in {_menus(self.mean_menus)}"
        return [f"Dominance: {dominance}.", f"Expected value: {mean}."]


def sense_of(data: rrm.ChoiceData) -> Sense | None:
    if not data.has_choices or not data.menus.are_lotteries:
        return None
    tally, offered = data.rates * data.counts[:, None], data.menus.available
    beats, beaten = np.zeros((2, *offered.shape), bool)
    for first, second in itertools.combinations(range(data.menus.options), 2):
        side = data.menus.map_pairs(_dominance, first, second)
        for one, other, wins in ((first, second, side > 0), (second, first, side < 0)):
            beats[:, one] |= wins
            beaten[:, other] |= wins
    means = np.where(offered, data.menus.map_options(lambda each: each.mean), -np.inf)
    highest = means >= means.max(axis=1, keepdims=True) - 1e-9 * data.menus.largest_payoff
    differ = (offered & ~highest).any(axis=1)
    return Sense(
        _share(tally[beats & ~beaten].sum(), tally[beats | beaten].sum()),
        int(beats.any(axis=1).sum()),
        _share((tally * highest)[differ].sum(), tally[differ].sum()),
        int(differ.sum()),
    )


def agreement(menus: rrm.Menus, index: rrm.Array, choice: rrm.Array) -> float:
    """How far the choices go with dominance and expected value, as a z score: about 0 if they are scrambled.

    `index` has each choice's menu. It is 0 where there is nothing to go by, as with more than two options.
    """
    if menus.options != 2 or not menus.are_lotteries:
        return 0.0
    index, first = index[choice >= 0], choice[choice >= 0] == 0
    gap = menus.map_pairs(lambda left, right: left.mean - right.mean).round(9)
    # In ranks, so that no large stake decides alone. An option that dominates is ahead of all that do not.
    advantage = (pd.Series(gap).rank(pct=True).to_numpy() + menus.map_pairs(_dominance))[index]
    if len(set(first)) < 2 or np.ptp(advantage) == 0:
        return 0.0
    return float(np.corrcoef(advantage, first)[0, 1] * np.sqrt(len(first)))


def _menus(count: int) -> str:
    return f"the {count:,} menus where it decides" if count > 1 else "the one menu where it decides"


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _dominance(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """1 or -1 where one lottery first-order dominates the other."""
    payoffs = np.hstack([left.outcomes, right.outcomes])
    order = payoffs.argsort(axis=1)
    cdf_gap = np.take_along_axis(np.hstack([left.probabilities, -right.probabilities]), order, 1).cumsum(
        axis=1
    )
    cdf_gap = cdf_gap[:, :-1] * (np.diff(np.sort(payoffs, axis=1), axis=1) > 0)
    return np.asarray((cdf_gap < -1e-9).any(axis=1) * 1.0 - (cdf_gap > 1e-9).any(axis=1))
