"""The mixture of rules for many people at once, whose masses are the menu's times their own."""

import dataclasses
from typing import Literal, Self

import numpy as np

from rrm._arrays import Array
from rrm._fitting.mixture import Attribution

_FLOOR = -30.0  # A log mass stays this close to the largest, so that products stay within float32.
_CELLS_AT_ONCE = 60_000  # This many people × menus fit into the processor's cache.


@dataclasses.dataclass(frozen=True, eq=False)
class Crowd:
    """`menus` is menus × rules of masses, 0 where a rule abstains, and `people` is people × rules of them."""

    menus: Array
    people: Array

    @classmethod
    def of(cls, scores: Array, verdicts: Array, offsets: Array) -> Self:
        """From menus × rules of scores and verdicts, and people × rules of offsets on those scores."""
        scores = np.where(verdicts >= 0, scores, -np.inf)
        by_menu = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), _FLOOR)) * (verdicts >= 0)
        centred = (offsets - offsets.mean(axis=1, keepdims=True)).astype(np.float32)
        return cls(by_menu.astype(np.float32), np.exp(centred.clip(_FLOOR, -_FLOOR)))

    def shares(self) -> Array:
        """Menus × rules: each rule's share of the choices, as a mean over the people."""
        parts = [menus * ((1 / (menus @ self.people.T)) @ self.people) for menus in self._parts()]
        return _normalised(np.concatenate(parts))

    def attribution(self, positions: Array, options: int, by: Literal["menu", "person"]) -> Attribution:
        """Responsibilities and likings as in `mixture.apart_from_likings`, taken for each person and menu.

        Args:
            positions: That of each attention rule, and -1 for the other rules.
            options: The number of positions.
            by: Whether rows are the menus, with means over people, or the people, with means over menus.
        """
        found = [self._attributed(menus, positions, options, by) for menus in self._parts()]
        if by == "menu":
            shares = np.concatenate([each.responsibilities for each in found])
            liked = np.concatenate([each.likings for each in found])
            return Attribution(_normalised(shares), liked / len(self.people))
        shares = np.sum([each.responsibilities for each in found], axis=0)
        liked = np.sum([each.likings for each in found], axis=0)
        return Attribution(_normalised(shares), liked / len(self.menus))

    def _parts(self) -> list[Array]:
        step = max(1, _CELLS_AT_ONCE // len(self.people))
        return [self.menus[start : start + step] for start in range(0, len(self.menus), step)]

    def _attributed(self, menus: Array, positions: Array, options: int, by: str) -> Attribution:
        """As sums. The matrices are menus × people."""
        content, attention = positions < 0, np.flatnonzero(positions >= 0)
        offered = menus[:, attention] > 0
        content_mass = menus[:, content] @ self.people[:, content].T
        by_position = [np.multiply.outer(menus[:, rule], self.people[:, rule]) for rule in attention]
        guess, whole = np.full_like(content_mass, np.inf), content_mass.copy()
        for mass, where in zip(by_position, offered.T, strict=True):
            np.minimum(guess, mass, out=guess, where=True if where.all() else where[:, None])
            whole += mass
        per_rest = 1 / (content_mass + guess * offered.sum(axis=1, keepdims=True, dtype=np.float32))
        guessed, offered = guess * per_rest, offered.astype(np.float32)
        if by == "menu":
            shares = menus * (per_rest @ self.people)
            shares[:, attention] = guessed.sum(axis=1, keepdims=True) * offered
        else:
            shares = self.people * (per_rest.T @ menus)
            shares[:, attention] = guessed.T @ offered
        liked = np.zeros((len(shares), options))
        for rule, mass, where in zip(attention, by_position, offered.T, strict=True):
            extra = (mass - guess) / whole
            liked[:, positions[rule]] = extra.sum(axis=1) * where if by == "menu" else where @ extra
        return Attribution(shares, liked)


def _normalised(shares: Array) -> Array:
    return np.asarray(shares / shares.sum(axis=1, keepdims=True, dtype=float))
