"""Rules that take a position whatever stands there."""

import dataclasses

import numpy as np

import rrm
from rrm_rules.comparing import TOLERANCE, best_chance


@dataclasses.dataclass(frozen=True, kw_only=True)
class Attention(rrm.Rule):
    family: str = "attention"
    position: int
    epsilon: float = 0.0

    def __post_init__(self) -> None:
        self.require(0 <= self.epsilon <= 1, "epsilon", "between 0 and 1")

    @property
    def description(self) -> str:
        return f"Choose option {chr(ord('a') + self.position)}, whatever it is."

    @property
    def positional(self) -> bool:
        return True

    def for_options(self, options: int) -> tuple[rrm.Rule, ...]:
        """A2 brings A3, A4, … along, so that a library has one attention rule for each position."""
        later = range(2, options) if self.position == 1 else ()
        return (self, *(dataclasses.replace(self, name=f"A{at + 1}", position=at) for at in later))

    def choose(self, menus: rrm.Menus) -> rrm.Array:
        if self.position >= menus.options:
            return np.full(len(menus), -1)
        active = menus.available[:, self.position]
        if self.epsilon:
            # The lottery is set against a sure ruin, and leads it least at its own best payoff.
            best = menus.map_options(best_chance)
            active = best[:, self.position] >= self.epsilon - TOLERANCE
        return np.where(active, self.position, -1)
