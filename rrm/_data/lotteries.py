"""What a rule sees of an option: one lottery, or a block of them as dense arrays."""

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from rrm._arrays import Array
from rrm._errors import DataError


def _plain(values: ArrayLike) -> Array:
    """An array for a block, and for one lottery a number that `round` and dicts accept."""
    return np.asarray(values)[()]


class Option:
    """What a rule sees of an option, whether it is a lottery or is described by attributes.

    ``option["cost"]`` gives an attribute. The properties on payoffs raise a `DataError` for an option that is
    not a lottery. `Lottery` is one option and `Lotteries` a block of them, and rrm makes both.

    Examples
    --------
    >>> @rrm.rule("Cheapest")
    ... def cheapest(left: rrm.Option, right: rrm.Option):
    ...     return right["cost"] - left["cost"]
    >>> journeys = rrm.Menus.from_attributes({"cost": [[30, 12, 20]], "time": [[1, 4, 2]]})
    >>> rrm.verdicts(journeys, cheapest)["Cheapest"].tolist()
    [1]
    """

    def __init__(self, outcomes: Array, probabilities: Array, attributes: Mapping[str, Array]) -> None:
        self._outcomes = outcomes
        self._probabilities = probabilities
        self._attributes = attributes

    @property
    def outcomes(self) -> Array:
        """Payoffs, ascending along the last axis."""
        return self._of_lottery(self._outcomes)

    @property
    def probabilities(self) -> Array:
        """The probability of each payoff."""
        return self._of_lottery(self._probabilities)

    @property
    def attributes(self) -> Mapping[str, Array]:
        """Every attribute by its name, for a rule that goes through them all."""
        return MappingProxyType(self._attributes)

    def __getitem__(self, attribute: str) -> Array:
        if attribute not in self._attributes:
            known = ", ".join(self._attributes) or "none"
            raise DataError(f"The options have no attribute '{attribute}' (they have: {known}).")
        return self._attributes[attribute]

    @staticmethod
    def _of_lottery(values: Array) -> Array:
        if values.shape[-1] == 0:
            raise DataError(
                "These options are not lotteries: use rules and features on their attributes, "
                'such as option["cost"].'
            )
        return values

    @cached_property
    def minimum(self) -> Array:
        """The lowest payoff."""
        return _plain(self.outcomes[..., 0])

    @cached_property
    def maximum(self) -> Array:
        """The highest payoff."""
        return _plain(self.outcomes[..., -1])

    @cached_property
    def magnitude(self) -> Array:
        """The largest absolute payoff."""
        return _plain(np.maximum(np.abs(self.minimum), np.abs(self.maximum)))

    @cached_property
    def mean(self) -> Array:
        """The expected payoff."""
        return _plain((self.outcomes * self.probabilities).sum(-1))

    @cached_property
    def size(self) -> Array:
        """The number of distinct payoffs."""
        return _plain(np.einsum("...i->...", self.probabilities > 0, dtype=int))


class Lottery(Option):
    """One option. Its `outcomes` are distinct and ascending, and its `probabilities` are positive.

    Examples
    --------
    >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
    >>> gamble = menus.lottery(0, 0)
    >>> print(gamble.outcomes, gamble.mean)
    [  0. 100.] 50.0
    """

    def __repr__(self) -> str:
        parts = [
            f"{x:.10g} for sure" if len(self._outcomes) == 1 else f"{x:.10g} with {100 * p:.4g}%"
            for x, p in zip(self._outcomes, self._probabilities, strict=True)
        ]
        if len(parts) > 10:
            parts = [*parts[:4], f"… {len(parts) - 8} more …", *parts[-4:]]
        return ", ".join(parts + [f"{name} {value:.10g}" for name, value in self._attributes.items()])


class Lotteries(Option):
    """A block of options with a row each, as vectorised rules and features get them.

    A short row repeats its highest payoff with probability 0, so that sums and extremes need no mask.

    Examples
    --------
    >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
    >>> menus.map_options(lambda block: (block.outcomes**2 * block.probabilities).sum(axis=1))
    array([[5000., 2025.]])
    """

    def __len__(self) -> int:
        return len(self._outcomes)

    def row(self, index: int) -> Lottery:
        """One option of the block, without the padding.

        Parameters
        ----------
        index : int
            Its row.

        Returns
        -------
        Lottery
            The option.
        """
        size = np.count_nonzero(self._probabilities[index])
        attributes = {name: values[index] for name, values in self._attributes.items()}
        return Lottery(self._outcomes[index, :size], self._probabilities[index, :size], attributes)


def payoff_size(block: Lotteries) -> Array:
    """Each row's largest absolute payoff, and 0 for options that are not lotteries."""
    ascending = block._outcomes
    return np.maximum(-ascending[:, 0], ascending[:, -1]) if ascending.size else np.zeros(len(block))
