"""What the compiled loops share."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from rrm._arrays import Array
from rrm._fitting.loop_cache import LoopCache

f32 = np.float32
BITS = 1 / math.log(2)  # in a nat
_FLAGS = {"error_model": "numpy", "_nrt": False}


def aligned(shape: tuple[int, ...]) -> Array:
    """A vector that straddles two cache lines takes twice as long to load."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 16, f32)
    return raw[-raw.ctypes.data % 64 // 4 :][:size].reshape(shape)


def exact(function: Callable[..., Any]) -> Any:
    """Compiles a loop, which may make no array. It keeps its order, so rounds alike on AVX2 and AVX-512."""
    loop = numba.njit(nogil=True, **_FLAGS)(function)
    loop._cache = LoopCache(loop)
    return loop


def inlined(function: Callable[..., Any]) -> Any:
    """A part of an `exact` loop. Python cannot call it, which saves much of the time to compile."""
    # A part that is called rather than inlined rounds differently once it comes from numba's cache.
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)(function)


def blocked(values: Array, size: int) -> Array:
    """menus × … as blocks × … × size, padded with zeros."""
    blocks, rest = -(-len(values) // size), values.shape[1:]
    padded = np.zeros((blocks * size, *rest), f32)
    padded[: len(values)] = values
    out = aligned((blocks, *rest, size))
    out[:] = np.moveaxis(padded.reshape(blocks, size, *rest), 1, -1)
    return out
