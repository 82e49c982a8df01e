"""The classic effects on other payoffs and chances, to tell a general model from one that learnt the menus.

Nobody chose from these menus. Each contrast has only the direction that its effect predicts.
"""

import itertools
from collections.abc import Iterator

from rrm_evaluators.shared.classic_effects import Contrast, Term

_AMOUNT = 35.0  # This is the safer lottery's payoff.
_DOMAINS = {"gain": 1, "loss": -1}


def varied_contrasts() -> list[Contrast]:
    """A grid for each effect. No contrast repeats a classic one, in any unit of money."""
    grids = (_allais, _certainty, _possibility, _reflection, _fourfold, _loss_aversion, _st_petersburg)
    return [contrast for grid in grids for contrast in grid()]


def _contrast(effect: str, *terms: Term) -> Contrast:
    return Contrast(effect, "variation", terms)


def _gamble(multiple: float, chance: float) -> dict[float, float]:
    """So many times the amount with this chance, and otherwise nothing."""
    return {multiple * _AMOUNT: chance, 0.0: 1 - chance}


def _sure_or_gamble(sign: int, domain: int, chance: float, premium: float = 1.0) -> Term:
    """The amount for sure, against a gamble whose mean is `premium` times as large."""
    return Term(sign, _gamble(domain, 1.0), _gamble(domain * premium / chance, chance))


def _allais() -> Iterator[Contrast]:
    for risk, chance, premium in itertools.product((0.01, 0.02, 0.05), (0.1, 0.25, 0.45), (1.02, 1.25)):
        multiple = premium * (chance + risk) / chance
        nearly_sure = {0.0: risk, _AMOUNT: 1 - chance - risk, multiple * _AMOUNT: chance}
        yield _contrast(
            "allais_common_consequence",
            Term(1, _gamble(1, chance + risk), _gamble(multiple, chance)),
            Term(-1, _gamble(1, 1.0), nearly_sure),
        )


def _certainty() -> Iterator[Contrast]:
    for name, domain in _DOMAINS.items():
        for chance, ratio in itertools.product((0.7, 0.75, 0.85, 0.9), (0.1, 0.2, 0.33)):
            premium = 1.05
            yield _contrast(
                f"common_ratio_certainty_{name}",
                Term(domain, _gamble(domain, ratio), _gamble(domain * premium / chance, chance * ratio)),
                _sure_or_gamble(-domain, domain, chance, premium),
            )


def _possibility() -> Iterator[Contrast]:
    for name, domain in _DOMAINS.items():
        for likely, rare, multiple in itertools.product((0.8, 0.85, 0.95), (0.004, 0.02), (1.5, 3.0)):
            yield _contrast(
                f"common_ratio_possibility_{name}",
                Term(domain, _gamble(domain, rare), _gamble(domain * multiple, rare / multiple)),
                Term(-domain, _gamble(domain, likely), _gamble(domain * multiple, likely / multiple)),
            )


def _reflection() -> Iterator[Contrast]:
    for chance, premium in itertools.product((0.4, 0.6, 0.7, 0.9), (1.0, 1.05)):
        terms = [_sure_or_gamble(-domain, domain, chance, premium) for domain in _DOMAINS.values()]
        yield _contrast("reflection", *terms)
    for chance, part in itertools.product((0.1, 0.2, 0.4), (0.25, 0.4)):
        terms = []
        for domain in _DOMAINS.values():
            whole = domain * _AMOUNT
            in_two_parts = {0.0: 1 - 2 * chance, whole * part: chance, whole * (1 - part): chance}
            terms.append(Term(-domain, in_two_parts, _gamble(domain, chance)))
        yield _contrast("reflection_three_outcomes", *terms)


def _fourfold() -> Iterator[Contrast]:
    for name, domain in _DOMAINS.items():
        for chance, premium in itertools.product((0.7, 0.75, 0.85, 0.9, 0.95), (1.0, 1.05)):
            yield _contrast(f"fourfold_likely_{name}", _sure_or_gamble(-domain, domain, chance, premium))
        # The classic sources find no effect at a chance of 1% or more.
        for chance, premium in itertools.product((0.0001, 0.0005, 0.002, 0.005), (0.95, 1.0)):
            yield _contrast(f"fourfold_rare_{name}", _sure_or_gamble(domain, domain, chance, premium))


def _loss_aversion() -> Iterator[Contrast]:
    for chance, gain in itertools.product((0.2, 0.3, 0.4), (1.0, 1.1)):
        gamble = {-_AMOUNT: chance, 0.0: 1 - 2 * chance, gain * _AMOUNT: chance}
        yield _contrast("loss_aversion", Term(-1, {0.0: 1.0}, gamble))


def _st_petersburg() -> Iterator[Contrast]:
    for tosses in (5, 6, 7, 10):
        gamble = {2.0**toss: 2.0**-toss for toss in range(1, tosses + 1)}
        gamble[2.0**tosses] *= 2  # The game stops here, whatever the coin shows.
        yield _contrast("st_petersburg", Term(-1, {tosses + 1.0: 1.0}, gamble))
