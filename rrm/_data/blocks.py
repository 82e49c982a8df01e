"""Cutting menus into blocks of lotteries of like size, so that one long lottery pads no other."""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rrm._arrays import Array, Arrays
from rrm._data.lotteries import Lotteries

# A block has at most this many pairs of outcomes, which bounds what a regret rule allocates.
_BLOCK_CELLS = 1 << 19
# Up to this many outcomes, at about 20 bytes each, the blocks are cut once for all the rules.
_KEPT_OUTCOMES = 1 << 20
_Cut = tuple[Array, Array, Arrays]


@dataclasses.dataclass(frozen=True, eq=False)
class Blocks:
    payoffs: Array
    probabilities: Array
    starts: Array
    sizes: Array
    available: Array
    attributes: Mapping[str, Array]
    _kept: dict[tuple[int, ...], list[tuple[Array, list[_Cut]]]] = dataclasses.field(default_factory=dict)

    def at(self, *positions: int) -> Iterator[tuple[Array, list[Lotteries]]]:
        """Rows that offer all these positions, and a block of each. Only read-only arrays are shared."""
        cuts = ((rows, [self.cut(rows, each) for each in positions]) for rows in self._groups(positions))
        if self._worth_keeping and positions not in self._kept:
            self._kept[positions] = list(cuts)
        for rows, each in self._kept.get(positions, cuts):
            yield rows, [Lotteries(*cut) for cut in each]

    def cut(self, rows: Array, option: int) -> _Cut:
        sizes = self.sizes[:, option][rows, None]
        slots = np.arange(1 << int(_power(sizes.max())) if sizes.any() else 0)
        index = self.starts[:, option][rows, None] + np.minimum(slots, sizes - 1)
        payoffs, probabilities = self.payoffs.take(index), self.probabilities.take(index) * (slots < sizes)
        attributes = {name: values[rows, option] for name, values in self.attributes.items()}
        for array in (payoffs, probabilities, *attributes.values()):
            array.setflags(write=False)
        return payoffs, probabilities, attributes

    @cached_property
    def _worth_keeping(self) -> bool:
        cells = self.sizes.sum() + self.sizes.size * (1 + len(self.attributes))
        return bool(cells * (self.sizes.shape[1] - 1) <= _KEPT_OUTCOMES)

    def _groups(self, positions: tuple[int, ...]) -> Iterator[Array]:
        rows = np.flatnonzero(np.all([self.available[:, each] for each in positions], axis=0))
        powers = np.array([_power(self.sizes[:, each][rows]) for each in positions])
        kinds = 64 ** np.arange(len(positions)) @ powers
        for kind in np.flatnonzero(np.bincount(kinds)):
            members = np.flatnonzero(kinds == kind)
            step = max(1, _BLOCK_CELLS >> int(powers[:, members[0]].sum()))
            for start in range(0, len(members), step):
                yield rows[members[start : start + step]]


def gather(shape: tuple[int, ...], parts: list[tuple[Any, ArrayLike]]) -> Array:
    gathered = np.zeros(shape + (np.shape(parts[0][1])[1:] if parts else ()))
    for where, values in parts:
        gathered[where] = values
    return gathered


def _power(sizes: Array) -> Array:
    """Of the least power of two that holds each size."""
    return np.asarray(np.frexp(np.maximum(sizes - 1, 0))[1])
