"""Inputs without their padding, which is most of a lottery's twenty numbers, and a first layer on them."""

from typing import Any, NamedTuple

import numpy as np

import rrm
from rrm.simd import WIDTH, full, inlined, load, store
from rrm_benchmarks.loops.descent import sigmoid


class Sparse(NamedTuple):
    """Row r's entries are those from `starts[r]` to `starts[r + 1]`."""

    starts: rrm.Array
    columns: rrm.Array
    values: rrm.Array


def starts_of(present: rrm.Array) -> rrm.Array:
    return np.pad(np.cumsum(present.sum(axis=1), dtype=np.int64), (1, 0))


def with_bias(dense: rrm.Array) -> Sparse:
    """The rows, each with a last entry of 1."""
    dense = np.pad(dense.astype(np.float32), ((0, 0), (0, 1)), constant_values=1)
    present = dense != 0
    return Sparse(starts_of(present), np.nonzero(present)[1].astype(np.uint32), dense[present])


@inlined
def tanh(x: Any) -> Any:
    return 2 * sigmoid(2 * x) - 1


def first_layer(units: int) -> tuple[Any, Any]:
    """Its two passes. The first rows of the parameters are its own, one for each column of the inputs."""
    count = units // WIDTH

    @inlined
    def forward(inputs: Sparse, row: int, theta: Any) -> Any:
        sums = full(0, count)
        for n in range(inputs.starts[row], inputs.starts[row + 1]):
            sums += inputs.values[n] * load(theta, (inputs.columns[n], 0), count)
        return sums

    @inlined
    def backward(inputs: Sparse, row: int, slopes: Any, gradient: Any) -> None:
        for n in range(inputs.starts[row], inputs.starts[row + 1]):
            place = inputs.columns[n], 0
            store(gradient, place, load(gradient, place, count) + inputs.values[n] * slopes)

    return forward, backward
