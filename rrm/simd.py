"""For a model's own training loop: vectors of numbers in code that numba compiles. See docs/api.md."""

from rrm._fitting.simd import aligned, exact, inlined
from rrm._fitting.vectors import WIDTH, exp2, full, load, store, total, where

__all__ = ["WIDTH", "aligned", "exact", "exp2", "full", "inlined", "load", "store", "total", "where"]
