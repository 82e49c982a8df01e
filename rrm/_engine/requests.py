"""What is asked of the engine, and what comes back."""

from __future__ import annotations

import dataclasses
import hashlib

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._plugins.models import Model, Task


@dataclasses.dataclass(frozen=True, eq=False)
class FitRequest:
    """Fit `model` on the `train` rows (all by default) and predict the `test` rows (none by default).

    `rates` and `counts`, with an entry for each training row, replace the data's own.
    """

    model: Model
    data: ChoiceData
    train: Array | None = None
    test: Array | None = None
    seed: int = 0
    rates: Array | None = None
    counts: Array | None = None
    parent: Fit | None = None

    def _task(self) -> Task:
        rows = np.arange(len(self.data)) if self.train is None else np.asarray(self.train)
        return Task(
            rows=rows,
            rates=self.data.rates[rows] if self.rates is None else self.rates,
            counts=self.data.counts[rows] if self.counts is None else self.counts,
            groups=self.data.groups[rows],
            seed=self.seed,
            parent=self.parent.parameters if self.parent else None,
        )

    def _test_rows(self) -> Array:
        return np.empty(0, np.int64) if self.test is None else np.asarray(self.test)


@dataclasses.dataclass(frozen=True, eq=False)
class Fit:
    """A finished fit. `predictions` are those of the request's test rows."""

    model: Model
    parameters: Arrays
    predictions: Array
    train_mse: float

    @property
    def diverged(self) -> bool:
        return not np.isfinite(self.train_mse)

    def predict(self, menus: Menus) -> Array:
        """Choice probabilities for any menus, with everything frozen."""
        chances = self.model.forward(self.parameters, self.model.encode(menus), np.arange(len(menus)))
        return chances[:, : menus.options]


def derive_seed(seed: int, *purpose: str | int) -> int:
    """A seed that depends on the run's seed and on what it is for, never on the order of the work."""
    text = "/".join(map(str, (seed, *purpose)))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "big") >> 1
