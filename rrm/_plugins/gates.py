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

    Parameters
    ----------
    name : str
        By which `gate=` finds it.
    mirrored : bool
        Whether a rule is scored on the features as seen from the option that it recommends.
    impartial : bool
        For a mirrored gate: whether it sees only each feature's largest and smallest value over the options.
        It can then say when a rule is used, but not which option is the better.
    position_bias : bool
        For a mirrored gate: whether each attention rule has parameters of its own.
    tame : bool
        Whether a feature becomes asinh(feature / its median size) before it is standardised.
    batch_size : int, optional
        The menus in a step of training by autograd. By default all of them.

    Examples
    --------
    >>> from torch import nn
    >>> class Narrow(rrm.Gate):
    ...     def network(self, features, scores):
    ...         return nn.Sequential(nn.Linear(features, 2), nn.Tanh(), nn.Linear(2, scores))
    >>> model = rrm.RandomRuleModel(gate=Narrow(name="narrow"), steps=5)
    >>> model.fit(rrm.load_dataset("synthetic", menus=40)).model.optimizer
    'autograd'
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
        """Make a new, untrained network.

        Parameters
        ----------
        features : int
            The length of a row of its input.
        scores : int
            The length of a row of its output.

        Returns
        -------
        torch.nn.Module
            It must treat each row by itself.
        """


@dataclasses.dataclass(frozen=True, kw_only=True)
class LinearGate(Gate):
    """A gate whose scores are an intercept plus a linear function of fixed terms.

    Such a gate has coefficients, and is fitted without torch. It has the settings of `Gate`.

    Examples
    --------
    >>> class Quadratic(rrm.LinearGate):
    ...     def expand(self, features):
    ...         return np.concatenate([features, features**2], axis=-1)
    ...
    ...     def terms(self, features):
    ...         return [*features, *(f"{name} squared" for name in features)]
    >>> Quadratic(name="quadratic").terms(["stakes"])
    ['stakes', 'stakes squared']
    """

    def expand(self, features: Array) -> Array:
        """Compute the terms. By default they are the features themselves.

        Parameters
        ----------
        features : numpy.ndarray
            Standardised features, along the last axis.

        Returns
        -------
        numpy.ndarray
            The terms, along the last axis.
        """
        return features

    def terms(self, features: Sequence[str]) -> list[str]:
        """Name the terms.

        Parameters
        ----------
        features : list of str
            The features' names.

        Returns
        -------
        list of str
            A name for each term that `expand` returns.
        """
        return list(features)

    def network(self, features: int, scores: int) -> torch.nn.Module:
        import torch

        layer = torch.nn.Linear(features, scores)
        for parameter in layer.parameters():
            torch.nn.init.zeros_(parameter)
        return layer
