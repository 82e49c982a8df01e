"""The built-in gates."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import rrm

if TYPE_CHECKING:
    import torch


@dataclasses.dataclass(frozen=True, kw_only=True)
class Affine(rrm.LinearGate):
    """The paper's gate: each rule's score is linear in the features, left minus right."""

    name: str = "affine"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Mirror(rrm.LinearGate):
    """Linear in the features as seen from the recommended option, so the options' order has no effect."""

    name: str = "mirror"
    mirrored: bool = True
    tame: bool = True


@dataclasses.dataclass(frozen=True, kw_only=True)
class Impartial(Mirror):
    """Linear in what stays the same when options are reordered, so only rules say which to choose."""

    name: str = "impartial"
    impartial: bool = True


@dataclasses.dataclass(frozen=True, kw_only=True)
class Constant(rrm.LinearGate):
    """One weight for each rule, the same on every menu."""

    name: str = "constant"

    def expand(self, features: rrm.Array) -> rrm.Array:
        return features[..., :0]

    def terms(self, features: Sequence[str]) -> list[str]:
        return []


@dataclasses.dataclass(frozen=True, kw_only=True)
class Spline(rrm.LinearGate):
    """A smooth curve for each rule and feature: a line plus cubic B-splines."""

    name: str = "spline"
    mirrored: bool = True
    tame: bool = True
    knots: int = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require(1 <= self.knots <= 20, "knots", "between 1 and 20")

    def expand(self, features: rrm.Array) -> rrm.Array:
        # The knots cover ±1.5 standard deviations. Far outside, only the line is left.
        spacing = 3 / self.knots
        terms = [features]
        for knot in range(self.knots):
            distance = np.abs(features / spacing - (knot - (self.knots - 1) / 2))
            outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
            terms.append((outer * outer * outer - 4 * inner * inner * inner) / 6)
        return np.concatenate(terms, axis=-1)

    def terms(self, features: Sequence[str]) -> list[str]:
        return [*features, *(f"{name}~{knot + 1}" for knot in range(self.knots) for name in features)]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Neural(rrm.Gate):
    """One hidden layer: a ceiling on what a gate can do with the features."""

    name: str = "neural"
    mirrored: bool = True
    tame: bool = True
    batch_size: int | None = 256
    hidden: int = 32

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require(self.hidden > 0, "hidden", "positive")

    def network(self, features: int, scores: int) -> torch.nn.Module:
        from torch import nn

        return nn.Sequential(nn.Linear(features, self.hidden), nn.SiLU(), nn.Linear(self.hidden, scores))
