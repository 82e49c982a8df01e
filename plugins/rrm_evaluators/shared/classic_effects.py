"""The classic effects of choice under risk, as contrasts between the choice rates of a few menus."""

import dataclasses
import functools
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import yaml

import rrm
from rrm_evaluators.shared.scoring import MENU_WARNINGS

THRESHOLD = 0.05  # A contrast is shown above this size, and reversed below its negative.


@dataclasses.dataclass(frozen=True)
class Term:
    """One menu of a contrast, as {payoff: probability} for the `safer` and the `riskier` lottery.

    A `sign` of 1 says that the effect favours the riskier one here. `problem` is the authors' number.
    """

    sign: int
    safer: Mapping[float, float]
    riskier: Mapping[float, float]
    problem: str = ""


@dataclasses.dataclass(frozen=True)
class Contrast:
    """An `effect` as one `source` measured it. It is `scored` unless that source's subjects lacked it."""

    effect: str
    source: str
    terms: tuple[Term, ...]
    scored: bool = True

    def scaled_to(self, largest_payoff: float) -> Self:
        """In a unit of money that gives its largest absolute payoff this size."""
        factor = largest_payoff / max(abs(x) for term in self.terms for x in (*term.safer, *term.riskier))

        def scaled(lottery: Mapping[float, float]) -> dict[float, float]:
            return {payoff * factor: chance for payoff, chance in lottery.items()}

        terms = [dataclasses.replace(t, safer=scaled(t.safer), riskier=scaled(t.riskier)) for t in self.terms]
        return dataclasses.replace(self, terms=tuple(terms))


class BothOrders(NamedTuple):
    safer_first: rrm.Menus
    riskier_first: rrm.Menus


@dataclasses.dataclass(frozen=True, eq=False)
class Contrasts:
    """Some contrasts as arrays.

    `table` has each contrast's `effect`, `source` and whether it is `scored`. `terms` has a row for each of
    the `menus`, with its `contrast` (a row of `table`), `sign` and `problem`. Option 1 is the riskier.
    """

    table: pd.DataFrame
    terms: pd.DataFrame
    menus: rrm.Menus

    @classmethod
    def of(cls, contrasts: Sequence[Contrast], largest_payoff: float | None = None) -> Self:
        """With `largest_payoff`, each contrast is first scaled so that its largest payoff has that size."""
        if largest_payoff is not None:
            contrasts = [each.scaled_to(largest_payoff) for each in contrasts]
        table = [{"effect": each.effect, "source": each.source, "scored": each.scored} for each in contrasts]
        terms = [
            {"contrast": row, "sign": term.sign, "problem": term.problem}
            for row, each in enumerate(contrasts)
            for term in each.terms
        ]
        menus = [[term.safer, term.riskier] for each in contrasts for term in each.terms]
        return cls(pd.DataFrame(table), pd.DataFrame(terms), rrm.Menus.from_lotteries(menus))

    @property
    def in_both_orders(self) -> BothOrders:
        """The menus with the safer lottery first, and with the riskier first."""
        return BothOrders(self.menus, self.menus.reordered(np.tile([1, 0], (len(self.menus), 1))))

    def summed(self, by_menu: rrm.Array) -> pd.Series:
        """Each contrast's sum of a value a menu."""
        return pd.Series(np.bincount(self.terms["contrast"], by_menu), self.table.index)

    def sizes(self, riskier_rates: rrm.Array) -> pd.Series:
        """Each contrast's size, from each menu's rate of choosing the riskier lottery."""
        return self.summed(self.terms["sign"].to_numpy() * (riskier_rates - 0.5))

    def outside(self, fit: rrm.FittedRuleModel) -> pd.Series:
        """Whether a menu of each contrast, in either order, has a feature outside the training range."""
        beyond = sum(
            fit.outside_range(menus)[list(fit.feature_names)].any(axis=1) for menus in self.in_both_orders
        )
        return self.summed(np.asarray(beyond)) > 0

    def predicted_rates(self, fit: rrm.Fit | rrm.FittedRuleModel) -> rrm.Array:
        """Each menu's rate of the riskier lottery, as a mean over both orders so that a side bias cancels."""
        safer_first, riskier_first = self.in_both_orders
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", MENU_WARNINGS)  # Such menus are what is being tested.
            return np.asarray((fit.predict(safer_first)[:, 1] + fit.predict(riskier_first)[:, 0]) / 2)


@functools.cache
def classic_contrasts() -> tuple[Contrast, ...]:
    """Every contrast of the four sources, in the money of its source."""
    contrasts = []
    for source, entry in _catalogue().items():
        for effect, signs in entry["contrasts"].items():
            terms = []
            for problem, sign in signs.items():
                safer, riskier = entry["menus"][problem]
                terms.append(Term(sign, safer, riskier, problem))
            contrasts.append(Contrast(effect, source, tuple(terms), scored=effect not in entry["absent"]))
    return tuple(contrasts)


def source_credits() -> dict[str, str]:
    """The authors of each source's menus."""
    return {source: entry["credit"] for source, entry in _catalogue().items()}


def effect_in_words(effect: str) -> str:
    words = effect.replace("_", " ").replace("pc", "%").replace("st petersburg", "St Petersburg")
    return words[0].upper() + words[1:]


@functools.cache
def _catalogue() -> dict[str, Any]:
    text = Path(__file__).with_suffix(".yaml").read_text("utf-8")
    return dict(yaml.safe_load(text))
