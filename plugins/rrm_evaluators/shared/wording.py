"""How the lab report writes shares, intervals, p values and the names of rules."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Self

import rrm

GUESSING = "Guessing"
_MOST_IN_A_NAME = 2


def points(share: float) -> str:
    """A share in whole percentage points, with no minus sign on zero."""
    return str(round(100 * share))


def percent(share: float) -> str:
    return f"{points(share)}%"


def with_interval(share: float, low: float, high: float, *, explained: bool = False) -> str:
    """Such as "20% (15 to 24)". With `explained`, the brackets say what they hold."""
    kind = "95% credible interval " if explained else ""
    return f"{percent(share)} ({kind}{points(low)} to {points(high)})"


def p_value(p: float) -> str:
    if p < 0.0001:
        return "p < 0.0001"
    return f"p = {p:.2g}" if p < 0.01 else f"p = {p:.3f}"


def counted(count: int, noun: str) -> str:
    """Such as "1 menu" or "1,200 menus"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


@dataclasses.dataclass(frozen=True)
class RuleNames:
    """`labels` gives a rule's name in words by its code. A rule with none goes by its code."""

    labels: Mapping[str, str]

    @classmethod
    def of(cls, rules: Sequence[rrm.Rule]) -> Self:
        return cls({rule.name: rule.label for rule in rules if rule.label})

    def short(self, *codes: str) -> str:
        """A rule, or a sum of rules, in words alone."""
        words = [self.labels.get(code, code) for code in codes]
        if len(words) > _MOST_IN_A_NAME:
            return f"{words[0]} group of {len(words)} rules"
        return " + ".join(words)

    def full(self, *codes: str) -> str:
        """In words, and then as the codes that the tables and the commands use."""
        words, written = self.short(*codes), " + ".join(codes)
        return words if words == written else f"{words} ({written})"
