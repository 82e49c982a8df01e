"""The gate interface."""

from __future__ import annotations

import abc
import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rrm._arrays import Array
from rrm._plugins.component import Component

if TYPE_CHECKING:
    import torch


@dataclasses.dataclass(frozen=True, kw_only=True)
class Gate(Component, abc.ABC):
    """Turns a menu's standardised features into a score for each rule (u_f in the paper).

    With `mirrored`, a rule is scored on the features as seen from the option that it recommends, and the
    attention rules share their parameters unless `position_bias` is set. With `tame`, a feature becomes
    asinh(feature / its median size) before it is standardised. `batch_size` applies to training by autograd.

    An `impartial` gate is a mirrored one that sees only each feature's largest and smallest value over the
    options. It can say when a rule is used, but not which option is the better.
    """

    mirrored: bool = False
    impartial: bool = False
    position_bias: bool = False
    tame: bool = False
    batch_size: int | None = None
    _kind = "gate"

    def __post_init__(self) -> None:
        self.require(self.batch_size is None or self.batch_size > 0, "batch_size", "positive")
        self.require(self.mirrored or not self.impartial, "mirrored", "true for an impartial gate")

    @abc.abstractmethod
    def network(self, features: int, scores: int) -> torch.nn.Module:
        """A new module that maps rows of `features` numbers to rows of `scores` numbers."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class LinearGate(Gate):
    """A gate whose scores are an intercept plus a linear function of fixed terms.

    Such a gate has coefficients, and is fitted without torch.
    """

    def expand(self, features: Array) -> Array:
        """The terms, along the last axis, of standardised features."""
        return features

    def terms(self, features: Sequence[str]) -> list[str]:
        """The names of what `expand` returns."""
        return list(features)

    def network(self, features: int, scores: int) -> torch.nn.Module:
        import torch

        layer = torch.nn.Linear(features, scores)
        for parameter in layer.parameters():
            torch.nn.init.zeros_(parameter)
        return layer
