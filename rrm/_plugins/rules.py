"""The rule interface: whole-menu rules, pairwise rules, and the decorator that makes one of a function."""

import abc
import dataclasses
import inspect
import itertools
from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from rrm._arrays import Array
from rrm._data.lotteries import Lotteries, Lottery, Option, payoff_size
from rrm._data.menus import Menus
from rrm._errors import PluginError
from rrm._plugins.component import Component

ABSTAIN = -1
# A function of two options, one pair at a time or a block of pairs. One that takes any `Option` fits both.
Comparison = Callable[[Lottery, Lottery], ArrayLike] | Callable[[Lotteries, Lotteries], ArrayLike]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Rule(Component, abc.ABC):
    """A deterministic way of recommending one option of a menu, or of abstaining.

    Subclass it for a rule that looks at the whole menu. A rule that compares two options at a time is easier
    to write with `rule`.

    Parameters
    ----------
    name : str
        By which `rules=` finds it.
    family : str
        The group of rules that reports put it in.
    label : str
        Its name in words, for reports.

    Examples
    --------
    >>> class OnlySureThing(rrm.Rule):
    ...     def choose(self, menus):
    ...         sure = menus.map_options(lambda block: block.size) == 1
    ...         return np.where(sure.sum(axis=1) == 1, sure.argmax(axis=1), -1)
    >>> rrm.verdicts([[{100: 0.5, 0: 0.5}, {45: 1.0}]], OnlySureThing(name="Sure"))["Sure"].tolist()
    [1]
    """

    family: str = "other"
    label: str = ""
    _kind = "rule"

    @abc.abstractmethod
    def choose(self, menus: Menus) -> Array:
        """Give the rule's verdicts.

        Parameters
        ----------
        menus : Menus
            A menu's verdict may not depend on the other menus.

        Returns
        -------
        numpy.ndarray
            For each menu the index of the recommended option, or -1 to abstain.
        """

    @property
    def positional(self) -> bool:
        """Whether the rule picks by position rather than content, as the attention rules do."""
        return False

    @property
    def rescalable(self) -> bool:
        """Whether its unit of money is a mere convention, so that a unit-free model may choose another."""
        return False

    def margin(self, menus: Menus) -> Array | None:
        """Say how clear each verdict is, for the models that use a rule more where it is clearer.

        Parameters
        ----------
        menus : Menus
            Each has the recommended option first.

        Returns
        -------
        numpy.ndarray or None
            A number from 0 for each menu, in any unit. None means that the rule has no margin.
        """
        return None

    def for_options(self, options: int) -> tuple["Rule", ...]:
        """The rules that this one stands for in a library, as the attention rules do for each position.

        Parameters
        ----------
        options : int
            The number of positions in the menus.

        Returns
        -------
        tuple of Rule
            By default the rule itself.
        """
        return (self,)


@dataclasses.dataclass(frozen=True, kw_only=True)
class PairwiseRule(Rule):
    """A rule that compares two options at a time, and recommends the option that beats every other.

    Subclass it for such a rule that has settings. Its margin is its smallest `lead` over any rival.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Floor(rrm.PairwiseRule):
    ...     name: str = "Floor"
    ...     least: float = 10.0
    ...
    ...     def compare(self, left, right):
    ...         return 1.0 * (left.minimum >= self.least) - (right.minimum >= self.least)
    >>> rrm.verdicts([[{100: 0.5, 0: 0.5}, {45: 1.0}]], Floor(least=50))["Floor"].tolist()
    [-1]
    """

    @abc.abstractmethod
    def compare(self, left: Lotteries, right: Lotteries) -> Array:
        """Compare two blocks of options, row by row.

        Parameters
        ----------
        left, right : Lotteries
            The options.

        Returns
        -------
        numpy.ndarray
            A number for each row: above 0 for left, below 0 for right, and 0 to abstain. Rounding error
            counts as 0.
        """

    def lead(self, winner: Lotteries, loser: Lotteries) -> Array | None:
        """Say how clearly one option beats another.

        Parameters
        ----------
        winner, loser : Lotteries
            The options.

        Returns
        -------
        numpy.ndarray or None
            A number for each row, whose sign is ignored. None means that the rule has no margin.
        """
        return None

    def margin(self, menus: Menus) -> Array | None:
        def leads(winner: Lotteries, loser: Lotteries) -> Array:
            lead = self.lead(winner, loser)
            return np.zeros(len(winner)) if lead is None else np.abs(np.asarray(lead, float))

        rivals = np.column_stack([menus.map_pairs(leads, 0, rival) for rival in range(1, menus.options)])
        return np.asarray(rivals.min(axis=1, where=menus.available[:, 1:], initial=np.inf))

    def choose(self, menus: Menus) -> Array:
        # For each option, whether it is on offer and has beaten every rival so far.
        unbeaten, offered = menus.available.T.copy(), menus.available.T
        for first, second in itertools.combinations(range(menus.options), 2):
            side = menus.map_pairs(self._sides, first, second)
            unbeaten[first] &= (side > 0) | ~offered[second]
            unbeaten[second] &= (side < 0) | ~offered[first]
        return np.asarray(ABSTAIN + np.einsum("k,kn->n", np.arange(1, menus.options + 1), unbeaten))

    def _sides(self, left: Lotteries, right: Lotteries) -> Array:
        score = np.asarray(self.compare(left, right))
        if score.shape != (len(left),) or score.dtype.kind not in "iuf" or np.isnan(score).any():
            raise PluginError(
                f"it returned {score.ravel()[:3].tolist()}, but must return one number for each comparison: "
                "above 0 for left, below 0 for right, 0 to abstain"
            )
        size = np.maximum(payoff_size(left), payoff_size(right))
        return np.asarray(np.sign(score) * (np.abs(score) > np.maximum(1e-12, 2e-15 * size)))


@dataclasses.dataclass(frozen=True, kw_only=True)
class FunctionRule(PairwiseRule):
    _function: Callable[..., ArrayLike]
    _vectorised: bool
    _lead: Callable[..., ArrayLike] | None = None
    _rescalable: bool = False

    @property
    def rescalable(self) -> bool:
        return self._rescalable

    @property
    def description(self) -> str:
        return (inspect.getdoc(self._function) or "").partition("\n")[0]

    def __call__(self, left: Option, right: Option) -> Array:
        return cast(Array, self._function(left, right))

    def compare(self, left: Lotteries, right: Lotteries) -> Array:
        return self._applied(self._function, left, right)

    def lead(self, winner: Lotteries, loser: Lotteries) -> Array | None:
        return None if self._lead is None else self._applied(self._lead, winner, loser)

    def _applied(self, function: Callable[..., ArrayLike], left: Lotteries, right: Lotteries) -> Array:
        if self._vectorised:
            return np.asarray(function(left, right))
        return np.array([function(left.row(row), right.row(row)) for row in range(len(left))])


def rule(
    name: str,
    family: str = "other",
    *,
    vectorised: bool = False,
    margin: bool | Comparison = False,
    rescalable: bool = False,
    label: str = "",
) -> Callable[[Comparison], FunctionRule]:
    """Make a rule of a function that compares two options, which may be lotteries or have attributes.

    The function returns a number: above 0 for the left option, below 0 for the right, and 0 to abstain. The
    first line of its docstring describes the rule. On larger menus the rule recommends the option that beats
    every other.

    Parameters
    ----------
    name : str
        By which `rules=` finds it, once it is registered.
    family : str
        The group of rules that reports put it in.
    vectorised : bool
        Whether the function takes two `Lotteries` and returns an array, which is much faster. Otherwise it
        takes one `Lottery` on each side. Both are an `Option`.
    margin : bool or callable
        True if the size of the function's value says how clear the verdict is, or a function of the winner
        and the loser that says so.
    rescalable : bool
        Whether the rule's unit of money is a mere convention, so that a unit-free model may choose another.
    label : str
        Its name in words, for reports.

    Returns
    -------
    callable
        A decorator that turns the function into a `PairwiseRule`.

    Examples
    --------
    >>> @rrm.rule("Safer")
    ... def safer(left, right):
    ...     return left.minimum - right.minimum
    >>> rrm.verdicts([[{100: 0.5, 0: 0.5}, {45: 1.0}]], safer)["Safer"].tolist()
    [1]

    Options that are not lotteries have attributes:

    >>> fastest = rrm.rule("Fastest")(lambda left, right: right["time"] - left["time"])
    >>> rrm.verdicts(rrm.Menus.from_attributes({"time": [[4, 1, 2]]}), fastest)["Fastest"].tolist()
    [1]
    """
    if not isinstance(name, str):
        raise PluginError('A rule needs a name: write @rrm.rule(name="NAME").')
    return lambda function: FunctionRule(
        name=name,
        family=family,
        label=label,
        _function=function,
        _vectorised=vectorised,
        _lead=function if margin is True else margin or None,
        _rescalable=rescalable,
    )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Library(Component):
    """A named list of rules.

    Parameters
    ----------
    name : str
        By which `rules=` finds it.
    rules : tuple of str
        The names of registered rules.
    summary : str
        What `rrm list` says of it, in place of those names.

    Examples
    --------
    >>> rrm.register(rrm.Library(name="extremes", rules=("MMn", "MMx")))
    >>> list(rrm.verdicts([[{100: 0.5, 0: 0.5}, {45: 1.0}]], "extremes"))
    ['MMn', 'MMx']
    """

    rules: tuple[str, ...]
    summary: str = ""
    _kind = "library"

    @property
    def description(self) -> str:
        return self.summary or ", ".join(self.rules)

    def known_faults(self, menus: Menus) -> Array:
        """Say where a pooled fit of these rules is known to be wrong. Predicting such a menu gives a warning.

        Parameters
        ----------
        menus : Menus
            Those being predicted.

        Returns
        -------
        numpy.ndarray
            For each menu a text that completes "This menu …", or an empty one.
        """
        return np.full(len(menus), "", object)
