"""Lotteries as the arrays that the benchmarks work on."""

import dataclasses

import numpy as np
import pandas as pd

import rrm


@dataclasses.dataclass(frozen=True)
class Outcomes:
    """Every outcome of some menus, flat and in order. `slot` is its rank within its lottery."""

    menu: rrm.Array
    option: rrm.Array
    slot: rrm.Array
    payoff: rrm.Array
    probability: rrm.Array
    # The chance of an outcome at least as far from zero on the same side, and strictly further.
    at_least: rrm.Array
    beyond: rrm.Array

    @classmethod
    def of(cls, menus: rrm.Menus, model: str) -> "Outcomes":
        if not menus.are_lotteries:
            raise rrm.DataError(f"Model '{model}' needs lotteries. Leave it out of models=[...].")
        menu, option, payoff, probability = menus.to_outcomes()
        lottery = menu * menus.options + option
        slot = np.arange(len(lottery)) - np.searchsorted(lottery, lottery)
        below = np.zeros(len(slot))
        by_slot = np.argsort(slot, kind="stable")
        for at in np.split(by_slot, np.cumsum(np.bincount(slot))[:-1])[1:]:
            below[at] = below[at - 1] + probability[at - 1]
        at_least = np.where(payoff < 0, below + probability, 1 - below)
        tails = (np.clip(tail, 0, 1).round(12) for tail in (at_least, at_least - probability))
        return cls(menu, option, slot, payoff, probability, *tails)

    def keys(self, menus: int) -> rrm.Array:
        """A hash of each menu's lotteries and their positions."""
        parts = {"option": self.option, "payoff": self.payoff, "probability": self.probability.round(9)}
        each = pd.util.hash_pandas_object(pd.DataFrame(parts), index=False).to_numpy()
        return np.asarray(np.add.reduceat(each, np.searchsorted(self.menu, np.arange(menus))))


def padded(outcomes: Outcomes, values: rrm.Array, shape: tuple[int, ...], width: int) -> rrm.Array:
    """Menus × options × width, padded with zeros."""
    block = np.zeros((*shape, width), np.float32)
    block[outcomes.menu, outcomes.option, outcomes.slot] = values
    return block


class Columns:
    """A row a menu, and for each position as many columns as its longest lottery has outcomes."""

    def __init__(self, outcomes: Outcomes, shape: tuple[int, ...]) -> None:
        widths = np.zeros(shape[1], int)
        np.maximum.at(widths, outcomes.option, outcomes.slot + 1)
        self._cells = (outcomes.menu, (np.cumsum(widths) - widths)[outcomes.option] + outcomes.slot)
        self._shape = (shape[0], int(widths.sum()))
        self.positions = np.repeat(np.eye(shape[1], dtype=np.float32), widths, axis=0)

    def place(self, values: rrm.Array) -> rrm.Array:
        block = np.zeros(self._shape, values.dtype)
        block[self._cells] = values
        return block

    def indexed(self, *columns: rrm.Array) -> tuple[rrm.Array, ...]:
        """A table of the distinct values, starting with the padding's 0, and each column's index into it.

        Payoffs and probabilities repeat so often that a network is far cheaper on the table.
        """
        distinct = np.setdiff1d(np.concatenate(columns), [0.0])
        index = [self.place((np.searchsorted(distinct, each) + 1) * (each != 0)) for each in columns]
        return np.r_[0.0, distinct], *index
