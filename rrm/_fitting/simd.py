"""What the compiled loops share."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from rrm._arrays import Array
from rrm._fitting.loop_cache import LoopCache

f32 = np.float32
BITS = 1 / math.log(2)  # This turns a power of e into a power of 2.
_FLAGS = {"error_model": "numpy", "_nrt": False}


def aligned(shape: tuple[int, ...]) -> Array:
    """Make an array that starts on a cache line, since a vector that straddles two is slower to load.

    Parameters
    ----------
    shape : tuple of int
        Its shape.

    Returns
    -------
    numpy.ndarray
        Of float32 zeros.

    Examples
    --------
    >>> from rrm import simd
    >>> simd.aligned((2, simd.WIDTH)).ctypes.data % 64
    0
    """
    size = int(np.prod(shape))
    raw = np.zeros(size + 16, f32)
    return raw[-raw.ctypes.data % 64 // 4 :][:size].reshape(shape)


def exact(function: Callable[..., Any]) -> Any:
    """Compile a loop with numba, and cache it until any code that it reaches changes.

    The order of its operations is kept, so it rounds alike on every processor.

    Parameters
    ----------
    function : callable
        It may make no array.

    Returns
    -------
    callable
        The compiled loop.

    Examples
    --------
    >>> from rrm import simd
    >>> @simd.exact
    ... def add_up(numbers):
    ...     return simd.total(simd.load(numbers, (0,)))
    >>> add_up(np.ones(simd.WIDTH, np.float32))
    16.0
    """
    loop = numba.njit(nogil=True, **_FLAGS)(function)
    loop._cache = LoopCache(loop)
    return loop


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a part of an `exact` loop. Python cannot call it, which saves much of the time to compile.

    Parameters
    ----------
    function : callable
        It may make no array.

    Returns
    -------
    callable
        For compiled loops to call.

    Examples
    --------
    >>> from rrm import simd
    >>> @simd.inlined
    ... def squared(vectors):
    ...     return vectors * vectors
    >>> simd.exact(lambda: simd.total(squared(simd.full(3.0))))()
    144.0
    """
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
