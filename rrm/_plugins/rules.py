"""The rule interface: whole-menu rules, pairwise rules, and the decorator that makes one of a function."""

import abc
import dataclasses
import inspect
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from rrm._arrays import Array
from rrm._data.lotteries import Lotteries, payoff_size
from rrm._data.menus import Menus
from rrm._errors import PluginError
from rrm._plugins.component import Component

ABSTAIN = -1


@dataclasses.dataclass(frozen=True, kw_only=True)
class Rule(Component, abc.ABC):
    """A deterministic way of recommending one option of a menu, or of abstaining."""

    family: str = "other"
    label: str = ""
    _kind = "rule"

    @abc.abstractmethod
    def choose(self, menus: Menus) -> Array:
        """For each menu the index of the recommended option, or -1."""

    @property
    def positional(self) -> bool:
        """Whether the rule picks by position rather than content, as the attention rules do."""
        return False

    @property
    def rescalable(self) -> bool:
        """Whether its unit of money is a mere convention, so that a unit-free model may choose another."""
        return False

    def margin(self, menus: Menus) -> Array | None:
        """How clear the verdict is, from 0, on menus that have the recommended option first; or None."""
        return None

    def for_options(self, options: int) -> tuple["Rule", ...]:
        """The rules that this one stands for in a library when menus have so many positions."""
        return (self,)


@dataclasses.dataclass(frozen=True, kw_only=True)
class PairwiseRule(Rule):
    """A rule that compares two options. It recommends the option that beats every other."""

    @abc.abstractmethod
    def compare(self, left: Lotteries, right: Lotteries) -> Array:
        """A number a row: above 0 for left, below 0 for right, 0 (give or take rounding) to abstain."""

    def lead(self, winner: Lotteries, loser: Lotteries) -> Array | None:
        """How clearly the first wins, as a number a row whose sign is ignored. None gives no margin."""
        return None

    def margin(self, menus: Menus) -> Array | None:
        """The smallest lead over any rival."""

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
    _function: Callable[[Any, Any], Any]
    _vectorised: bool
    _lead: Callable[[Any, Any], Any] | None = None
    _rescalable: bool = False

    @property
    def rescalable(self) -> bool:
        return self._rescalable

    @property
    def description(self) -> str:
        return (inspect.getdoc(self._function) or "").partition("\n")[0]

    def __call__(self, left: Any, right: Any) -> Any:
        return self._function(left, right)

    def compare(self, left: Lotteries, right: Lotteries) -> Array:
        return self._applied(self._function, left, right)

    def lead(self, winner: Lotteries, loser: Lotteries) -> Array | None:
        return None if self._lead is None else self._applied(self._lead, winner, loser)

    def _applied(self, function: Callable[[Any, Any], Any], left: Lotteries, right: Lotteries) -> Array:
        if self._vectorised:
            return np.asarray(function(left, right))
        return np.array([function(left.row(row), right.row(row)) for row in range(len(left))])


def rule(
    name: str,
    family: str = "other",
    *,
    vectorised: bool = False,
    margin: bool | Callable[[Any, Any], Any] = False,
    rescalable: bool = False,
    label: str = "",
) -> Callable[[Callable[[Any, Any], Any]], FunctionRule]:
    """Make a pairwise rule of a function of two `Lottery`, or with `vectorised` of two `Lotteries`.

    With `margin=True` the size of the function's value says how clear the verdict is. `margin` can also be
    a function of its own, of the winner and the loser. `label` is the rule's name in words, for reports.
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
    """A named list of rules."""

    rules: tuple[str, ...]
    summary: str = ""
    _kind = "library"

    @property
    def description(self) -> str:
        return self.summary or ", ".join(self.rules)

    def known_faults(self, menus: Menus) -> Array:
        """For each menu, why a pooled fit of these rules is known to be wrong there, or an empty text.

        A text completes the sentence "This menu …". Predicting such a menu gives a warning.
        """
        return np.full(len(menus), "", object)
