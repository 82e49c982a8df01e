"""Menus of any number of options, stored without padding."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rrm._arrays import Array
from rrm._data.blocks import Blocks, gather
from rrm._data.canonical import MAX_OPTIONS, MAX_OUTCOMES, MAX_PAYOFF, canonical, mix, snap
from rrm._data.lotteries import Lotteries, Lottery
from rrm._display import Displayed
from rrm._errors import DataError


class Outcomes(NamedTuple):
    """Four equally long arrays, with an entry for each outcome of each option of each menu."""

    menu: Array
    option: Array
    payoff: Array
    probability: Array


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Menus(Displayed):
    """An immutable set of menus, each of two or more options.

    Build it with `from_lotteries`, `from_outcomes` or `from_attributes`. Indexing with a number, a slice, a
    mask or an array gives a smaller `Menus`.

    Attributes
    ----------
    available : numpy.ndarray
        Menus × options: whether each position holds an option.
    attributes : mapping
        By name, menus × options of numbers that describe the options.
    covariates : mapping
        By name, a number or a label for each menu that describes its circumstances.

    Examples
    --------
    >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}], [{-5: 1.0}, {0: 0.9, -60: 0.1}]])
    >>> len(menus), menus.options, len(menus[1:])
    (2, 2, 1)
    """

    _payoffs: Array
    _probabilities: Array
    _starts: Array
    _sizes: Array
    available: Array
    attributes: Mapping[str, Array]
    covariates: Mapping[str, Array]

    MAX_OPTIONS = MAX_OPTIONS
    MAX_OUTCOMES = MAX_OUTCOMES
    MAX_PAYOFF = MAX_PAYOFF

    def __post_init__(self) -> None:
        stored = [self._payoffs, self._probabilities, self._starts, self._sizes, self.available]
        for array in (*stored, *self.attributes.values(), *self.covariates.values()):
            array.setflags(write=False)

    @classmethod
    def from_lotteries(cls, menus: Iterable[Sequence[Mapping[float, float] | None]]) -> Menus:
        """Make menus from lotteries that are written out.

        Parameters
        ----------
        menus : list
            For each menu a list of ``{payoff: probability}``. None stands for an option not on offer.

        Returns
        -------
        Menus
            With equal payoffs merged, and those of probability 0 left out.

        Examples
        --------
        >>> rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        <Menus: 1 menus of up to 2 options>
        """
        rows: list[tuple[int, int, float, float]] = []
        for index, menu in enumerate(menus):
            try:
                offered = [(option, lottery) for option, lottery in enumerate(menu) if lottery is not None]
                if not offered or not all(lottery for _, lottery in offered):
                    raise ValueError("it is empty or holds an empty lottery")
                rows += [(index, at, float(x), float(p)) for at, each in offered for x, p in each.items()]
            except (AttributeError, TypeError, ValueError) as error:
                raise DataError(
                    f"Menu {index} is not a list of {{payoff: probability}} ({error}). "
                    "One menu is written [[{100: 0.5, 0: 0.5}, {45: 1.0}]]."
                ) from None
        return cls.from_outcomes(*np.array(rows).reshape(-1, 4).T)

    @classmethod
    def from_outcomes(
        cls,
        menu: ArrayLike,
        option: ArrayLike,
        payoff: ArrayLike,
        probability: ArrayLike,
        *,
        options: int | None = None,
    ) -> Menus:
        """Make menus from four equally long arrays, with an entry for each outcome.

        Parameters
        ----------
        menu, option : array_like
            The menu and the position that the outcome belongs to, counted from 0.
        payoff, probability : array_like
            The outcome.
        options : int, optional
            The number of positions, if the last ones are empty in every menu.

        Returns
        -------
        Menus
            As from `from_lotteries`.

        Examples
        --------
        >>> rrm.Menus.from_outcomes([0, 0, 0], [0, 0, 1], [100, 0, 45], [0.5, 0.5, 1]).describe(0)
        'a: 0 with 50%, 100 with 50% | b: 45 for sure'
        """
        menu, option = np.asarray(menu, np.int64), np.asarray(option, np.int64)
        payoff, probability = np.asarray(payoff, float), np.asarray(probability, float)
        if menu.size == 0:
            raise DataError("There are no menus.")
        if not menu.shape == option.shape == payoff.shape == probability.shape == (menu.size,):
            raise DataError("menu, option, payoff and probability must be flat arrays of one length.")
        shape = (int(menu.max()) + 1, max(options or 0, int(option.max()) + 1))
        if min(menu.min(), option.min()) < 0:
            raise DataError("Menus and options are counted from 0.")
        _check_options(shape[1])
        payoffs, probabilities, sizes = canonical(menu, option, payoff, probability, shape)
        starts = (np.cumsum(sizes) - sizes.ravel()).reshape(shape)
        return cls(payoffs, probabilities, starts, sizes, _offered(sizes > 0), {}, {})

    @classmethod
    def from_attributes(
        cls, attributes: Mapping[str, ArrayLike], available: ArrayLike | None = None
    ) -> Menus:
        """Make menus of options that are not lotteries.

        Parameters
        ----------
        attributes : mapping
            By name, menus × options of numbers.
        available : array_like, optional
            Menus × options: whether each is on offer. By default all are.

        Returns
        -------
        Menus
            They need rules on their attributes, and ``features="attributes"``.

        Examples
        --------
        >>> rrm.Menus.from_attributes({"cost": [[30, 12]], "time": [[1, 4]]}).describe(0)
        'a: cost 30, time 1 | b: cost 12, time 4'
        """
        shape = np.shape(next(iter(attributes.values()), ()))
        if len(shape) != 2 or shape[0] == 0:
            raise DataError("Give at least one attribute, as an array of menus × options.")
        _check_options(shape[1])
        offered = np.ones(shape, bool) if available is None else np.array(available, bool)
        if offered.shape != shape:
            raise DataError(f"available has the shape {offered.shape}, but the attributes have {shape}.")
        none = np.zeros(shape, np.int64)
        return cls(np.empty(0), np.empty(0), none, none, _offered(offered), {}, {}).with_attributes(
            attributes
        )

    def with_attributes(self, attributes: Mapping[str, ArrayLike]) -> Menus:
        """Add numbers that describe each option.

        Parameters
        ----------
        attributes : mapping
            By name, menus × options of numbers.

        Returns
        -------
        Menus
            A copy.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> print(menus.with_attributes({"delay": [[0, 7]]}).lottery(0, 1)["delay"])
        7.0
        """
        checked = dict(self.attributes)
        for name, given in attributes.items():
            values = np.asarray(given, float)
            if values.shape != self.available.shape:
                raise DataError(f"Attribute '{name}' has shape {values.shape}, not {self.available.shape}.")
            checked[name] = _finite(f"Attribute '{name}'", np.where(self.available, values, 0.0))
        return dataclasses.replace(self, attributes=checked)

    def with_covariates(self, covariates: Mapping[str, ArrayLike]) -> Menus:
        """Add circumstances of each menu, such as a condition, for the gate to look at.

        Parameters
        ----------
        covariates : mapping
            By name, a number or a label for each menu, or one for all.

        Returns
        -------
        Menus
            A copy.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.with_covariates({"frame": "gain"}).covariates["frame"].tolist()
        ['gain']
        """
        checked = dict(self.covariates)
        for name, given in covariates.items():
            values = np.asarray(given) if np.ndim(given) else np.full(len(self), given)
            if values.shape != (len(self),):
                raise DataError(f"Covariate '{name}' has the shape {values.shape}, for {len(self)} menus.")
            if pd.isna(values).any():
                raise DataError(f"Covariate '{name}' is missing at menu {pd.isna(values).argmax()}.")
            numeric = values.dtype.kind in "biuf"
            checked[name] = (
                _finite(f"Covariate '{name}'", values.astype(float)) if numeric else values.astype(str)
            )
        return dataclasses.replace(self, covariates=checked)

    def __len__(self) -> int:
        return len(self.available)

    def __repr__(self) -> str:
        return f"<Menus: {len(self):,} menus of up to {self.options} options>"

    def __getitem__(self, rows: int | slice | Sequence[int] | Array) -> Menus:
        """The menus at an index, a slice, a mask or an array of indices."""
        index = np.atleast_1d(np.arange(len(self))[rows])
        taken = self._rearranged(lambda values: values[index])
        return dataclasses.replace(taken, covariates={k: v[index] for k, v in self.covariates.items()})

    def __iter__(self) -> Iterator[Menus]:
        return (self[index] for index in range(len(self)))

    @property
    def options(self) -> int:
        """The number of positions; a menu may leave some of them empty."""
        return int(self.available.shape[1])

    @property
    def are_lotteries(self) -> bool:
        """Whether the options have payoffs and probabilities, and not attributes alone."""
        return self._payoffs.size > 0

    @property
    def largest_payoff(self) -> float:
        """The largest absolute payoff, or 1 where there is none above zero."""
        return float(np.abs(self.to_outcomes().payoff).max(initial=0.0)) or 1.0

    def lottery(self, menu: int, option: int) -> Lottery:
        """One option of one menu.

        Parameters
        ----------
        menu, option : int
            The menu's row and the option's position.

        Returns
        -------
        Lottery
            The option.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.lottery(0, 1)
        45 for sure
        """
        return Lotteries(*self._blocks.cut(np.array([menu]), option)).row(0)

    def to_outcomes(self) -> Outcomes:
        """Every outcome in order, as `from_outcomes` takes them.

        Returns
        -------
        named tuple of numpy.ndarray
            `menu`, `option`, `payoff` and `probability`.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.to_outcomes().payoff.tolist()
        [0.0, 100.0, 45.0]
        """
        sizes = self._sizes.ravel()
        lottery = np.repeat(np.arange(sizes.size), sizes)
        index = np.arange(len(lottery)) + (self._starts.ravel() - np.cumsum(sizes) + sizes)[lottery]
        menu, option = np.divmod(lottery, self.options)
        return Outcomes(menu, option, self._payoffs[index], self._probabilities[index])

    def describe(self, menu: int) -> str:
        """One menu in words.

        Parameters
        ----------
        menu : int
            Its row.

        Returns
        -------
        str
            The options, and any covariates.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.describe(0)
        'a: 0 with 50%, 100 with 50% | b: 45 for sure'
        """
        offered = np.flatnonzero(self.available[menu])
        parts = [f"{chr(ord('a') + option)}: {self.lottery(menu, int(option))}" for option in offered]
        return " | ".join(parts + [f"{name} = {values[menu]}" for name, values in self.covariates.items()])

    def scaled(self, factor: float) -> Menus:
        """Multiply every payoff by a factor.

        Parameters
        ----------
        factor : float
            A positive number.

        Returns
        -------
        Menus
            A copy.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.scaled(0.01).largest_payoff
        1.0
        """
        if not 0 < factor < np.inf:
            raise DataError(f"Payoffs can only be scaled by a positive number, not {factor}.")
        return self if factor == 1 else dataclasses.replace(self, _payoffs=snap(self._payoffs * factor))

    def reordered(self, order: ArrayLike) -> Menus:
        """Put the options in another order.

        Parameters
        ----------
        order : array_like
            Position j takes the option that stood at ``order[j]``. Give one order, or one for each menu.

        Returns
        -------
        Menus
            A copy.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.reordered([1, 0]).lottery(0, 0)
        45 for sure
        """
        index = np.broadcast_to(np.asarray(order), self.available.shape)
        return self._rearranged(lambda values: np.take_along_axis(values, index, axis=1))

    def map_options(self, function: Callable[[Lotteries], ArrayLike]) -> Array:
        """Apply a vectorised function to every option.

        Parameters
        ----------
        function : callable
            From `Lotteries` to a number, or an array, for each row.

        Returns
        -------
        numpy.ndarray
            Menus × options × any further axes of the function's. It is 0 where no option is on offer.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.map_options(lambda block: block.mean)
        array([[50., 45.]])
        """
        parts = [
            ((rows, option), function(*blocks))
            for option in range(self.options)
            for rows, blocks in self._blocks.at(option)
        ]
        return gather(self.available.shape, parts)

    def map_pairs(
        self, function: Callable[[Lotteries, Lotteries], ArrayLike], first: int = 0, second: int = 1
    ) -> Array:
        """Apply a vectorised function to the options at two positions.

        Parameters
        ----------
        function : callable
            From two `Lotteries` to a number, or an array, for each row.
        first, second : int
            The positions.

        Returns
        -------
        numpy.ndarray
            A row for each menu. It is 0 where either option is not on offer.

        Examples
        --------
        >>> menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
        >>> menus.map_pairs(lambda left, right: left.mean - right.mean)
        array([5.])
        """
        parts = [(rows, function(*blocks)) for rows, blocks in self._blocks.at(first, second)]
        return gather((len(self),), parts)

    def identities(self, *, covariates: bool = True) -> Array:
        """Number the menus so that those of equal content share a number.

        Parameters
        ----------
        covariates : bool
            Whether menus must agree in their covariates too.

        Returns
        -------
        numpy.ndarray
            A number for each menu, counted in the order of first appearance.

        Examples
        --------
        >>> one, other = [{1: 1.0}, {2: 1.0}], [{1: 1.0}, {3: 1.0}]
        >>> rrm.Menus.from_lotteries([one, other, one]).identities().tolist()
        [0, 1, 0]
        """
        state = np.ones(len(self), np.uint64)
        for column in self._option_hashes.T:
            state = mix(state, column)
        for values in self.covariates.values() if covariates else ():
            state = mix(state, pd.factorize(values)[0].astype(np.int64))
        return np.asarray(pd.factorize(state)[0])

    @cached_property
    def _blocks(self) -> Blocks:
        stored = self._payoffs, self._probabilities, self._starts, self._sizes
        return Blocks(*stored, self.available, self.attributes)

    @cached_property
    def _option_hashes(self) -> Array:
        outcome = mix(np.ones(len(self._payoffs), np.uint64), self._payoffs)
        # The odd grid keeps decimal and binary fractions away from its rounding boundaries.
        outcome = mix(outcome, np.round(self._probabilities * 9_999_999_967.3))
        running = np.r_[np.uint64(0), np.cumsum(outcome)]
        state = running[self._starts + self._sizes] - running[self._starts]
        for name in sorted(self.attributes):
            state = mix(state, self.attributes[name])
        return np.asarray(np.where(self.available, state | np.uint64(1), np.uint64(0)))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _rearranged(self, move: Callable[[Array], Array]) -> Menus:
        return dataclasses.replace(
            self,
            _starts=move(self._starts),
            _sizes=move(self._sizes),
            available=move(self.available),
            attributes={name: move(values) for name, values in self.attributes.items()},
        )


def option_hashes(menus: Menus) -> Array:
    """Menus × options: equal for options of equal content, and 0 where none is on offer."""
    return menus._option_hashes


def content_order(menus: Menus) -> Array:
    """For each menu, an order of its options that ignores their positions; empty ones come last."""
    return np.argsort(~menus._option_hashes, axis=1, kind="stable")


def padded(menus: Menus, options: int) -> Menus:
    """The same menus with empty positions added."""
    extra = ((0, 0), (0, options - menus.options))
    return menus if options == menus.options else menus._rearranged(lambda values: np.pad(values, extra))


def normalised(menus: Menus, largest: float) -> Menus:
    """Each menu's payoffs scaled by itself, so that its largest in size becomes `largest`."""
    if not menus.are_lotteries:
        return menus
    menu, _, payoffs, probabilities = menus.to_outcomes()
    size = np.maximum.reduceat(np.abs(payoffs), np.searchsorted(menu, np.arange(len(menus))))
    return dataclasses.replace(
        menus,
        _payoffs=snap(payoffs / np.where(size > 0, size, 1.0)[menu] * largest),
        _probabilities=probabilities,
        _starts=(np.cumsum(menus._sizes) - menus._sizes.ravel()).reshape(menus._sizes.shape),
    )


def _check_options(options: int) -> None:
    if options > MAX_OPTIONS:
        raise DataError(f"A menu has {options:,} options; the limit is {MAX_OPTIONS}.")


def _offered(available: Array) -> Array:
    few = available.sum(axis=1) < 2
    if few.any():
        raise DataError(f"Menu {few.argmax()} (counted from 0) has fewer than two options.")
    return available


def _finite(what: str, values: Array) -> Array:
    bad = ~(np.abs(values) <= MAX_PAYOFF)
    if bad.any():
        raise DataError(f"{what} is {values[bad][0]} at menu {np.argwhere(bad)[0, 0]} (counted from 0).")
    return snap(values)
