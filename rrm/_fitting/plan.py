"""The steps of a run of Adam: their learning rates and their batches."""

import dataclasses
import math

import numpy as np

from rrm._arrays import Array

DEFAULT_LEARNING_RATE = 0.01


@dataclasses.dataclass(frozen=True)
class Plan:
    learning_rate: float
    steps: int
    batch_size: int | None

    def rate(self, step: int) -> float:
        """Constant on full batches. On minibatches a short warm-up, then a cosine down to zero."""
        if self.batch_size is None:
            return self.learning_rate
        warm = min(1.0, (step + 1) / max(1.0, 0.05 * self.steps))
        return self.learning_rate * warm * (1 + math.cos(math.pi * step / self.steps)) / 2

    def batches(self, rows: int, seed: int) -> Array:
        """Steps × batch size positions, from one shuffled pass over the rows after another."""
        size, random = self.batch_size or rows, np.random.default_rng(seed)
        passes = [random.permutation(rows).astype(np.int32) for _ in range(-(-self.steps * size // rows))]
        return np.concatenate(passes)[: self.steps * size].reshape(self.steps, size)
