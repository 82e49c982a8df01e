"""The mass matrix of the sampler: a dense part for shared parameters, and a small one for each subject."""

import dataclasses
from typing import Any, NamedTuple, Self

import numpy as np

from rrm._arrays import Array
from rrm._fitting.simd import aligned, exact, inlined
from rrm._fitting.vectors import WIDTH, full, load, store


class Parts(NamedTuple):
    shared: Array
    blocks: Array
    singles: Array


@dataclasses.dataclass(frozen=True)
class Layout:
    """How the numbers of a point belong together, which decides the shape of the sampler's mass matrix.

    Parameters
    ----------
    shared : int
        So many come first, and any of them may be correlated with any other.
    blocks : int
        Then come so many blocks, such as one for each subject.
    block_size : int
        The numbers in one block, which may be correlated with each other.
    singles : int
        Last come so many that stand alone, such as one for each menu.

    Examples
    --------
    >>> from rrm.sampling import Layout
    >>> Layout(shared=4, blocks=30, block_size=2).size
    64
    """

    shared: int
    blocks: int = 0
    block_size: int = 0
    singles: int = 0

    @property
    def size(self) -> int:
        """The count of numbers in a point."""
        return self.shared + self.blocks * self.block_size + self.singles

    def split(self, points: Array) -> Parts:
        """Cut points into their three parts, without copying.

        Parameters
        ----------
        points : numpy.ndarray
            Points × size.

        Returns
        -------
        named tuple of numpy.ndarray
            `shared` and `singles`, each with a row for each point, and between them `blocks`: points × blocks
            × block size.
        """
        end = self.size - self.singles
        blocks = points[:, self.shared : end].reshape(len(points), self.blocks, self.block_size)
        return Parts(points[:, : self.shared], blocks, points[:, end:])


class BlockMatrix(NamedTuple):
    """A symmetric matrix that is zero outside the parts of a layout. Rows are padded to whole vectors."""

    shared: Array
    blocks: Array
    singles: Array
    scratch: Array

    @classmethod
    def of(cls, shared: Array, blocks: Array, singles: Array) -> "BlockMatrix":
        parts = _padded(shared[None]), _padded(blocks)
        return cls(*parts, singles, aligned((max(part.shape[2] for part in parts),)))

    def times(self, vectors: Array) -> Array:
        """The product with each of the rows."""
        product = np.zeros(vectors.shape)
        add_product(product, np.ones(len(vectors)), self, vectors)
        return product


def _padded(blocks: Array) -> Array:
    count, size, _ = blocks.shape
    padded = aligned((count, size, -(-size // WIDTH) * WIDTH))
    padded[:, :, :size] = blocks
    return padded


@inlined
def _add_blocks(out: Any, factor: float, blocks: Any, vector: Any, start: int, scratch: Any) -> int:
    count, size, width = blocks.shape
    for block in range(count):
        at = np.uint64(start + block * size)
        for v in range(0, width, WIDTH):
            even, odd = full(0), full(0)  # There are two sums, so that neither waits for the other.
            for row in range(0, size - 1, 2):
                even += load(blocks, (block, row, v)) * vector[at + np.uint64(row)]
                odd += load(blocks, (block, row + 1, v)) * vector[at + np.uint64(row + 1)]
            if size % 2:
                even += load(blocks, (block, size - 1, v)) * vector[at + np.uint64(size - 1)]
            store(scratch, (v,), even + odd)
        for row in range(np.uint64(size)):
            out[at + row] += factor * scratch[row]
    return int(start + count * size)


@exact
def add_product(out: Any, factors: Any, matrix: BlockMatrix, vectors: Any) -> None:
    """Adds to each row of `out` its factor times the matrix times its row of `vectors`."""
    for chain in range(len(out)):
        own, vector, factor = out[chain], vectors[chain], factors[chain]
        start = _add_blocks(own, factor, matrix.shared, vector, 0, matrix.scratch)
        start = _add_blocks(own, factor, matrix.blocks, vector, start, matrix.scratch)
        for single in range(len(matrix.singles)):
            own[start + single] += factor * matrix.singles[single] * vector[start + single]


@dataclasses.dataclass(frozen=True, eq=False)
class Metric:
    """The `inverse` of the mass matrix, and its square `root`, which turns standard normals into momenta."""

    inverse: BlockMatrix
    root: BlockMatrix

    @classmethod
    def from_gradients(cls, layout: Layout, gradients: Array) -> Self:
        """The second moment of the gradients, which over a posterior equals its mean curvature.

        Args:
            layout: The parts that are estimated.
            gradients: Rows of gradients of the log density, at points that the chains visited.
        """
        shared, blocks, singles = layout.split(gradients)
        dense, small = _curvature(shared[None]), _curvature(blocks.swapaxes(0, 1))
        diagonal = np.maximum(np.mean(np.square(singles, dtype=float), axis=0), 1.0)

        def raised(power: float) -> BlockMatrix:
            return BlockMatrix.of(_power(dense, power)[0], _power(small, power), diagonal**power)

        return cls(raised(-1.0), raised(0.5))


class _Eigensystem(NamedTuple):
    values: Array
    vectors: Array


def _curvature(gradients: Array) -> _Eigensystem:
    """Eigenvalues and eigenvectors of the second moments of blocks × samples × size."""
    gradients = np.ascontiguousarray(gradients, float)
    _, samples, size = gradients.shape
    moments = gradients.swapaxes(1, 2) @ gradients / samples
    # Few samples miss some directions altogether, so the correlations are shrunk.
    kept = 1 / (1 + (size / samples) ** 2)
    values, vectors = np.linalg.eigh(moments * (kept + (1 - kept) * np.eye(size)))
    return _Eigensystem(np.maximum(values, 1.0), vectors)  # No direction is wider than its prior.


def _power(decomposed: _Eigensystem, power: float) -> Array:
    values, vectors = decomposed
    return np.asarray((vectors * values[:, None] ** power) @ vectors.swapaxes(1, 2))
