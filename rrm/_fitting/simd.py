"""What the compiled loops share."""

import functools
import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from rrm._arrays import Array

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
    # numba notices an edit to a function's own file only, so its cache is named after those beside it.
    folders = Path(__file__).parent, Path(function.__code__.co_filename).parent
    function.__qualname__ += "_" + "".join(map(_digest, folders))
    try:
        return numba.njit(cache=True, nogil=True, **_FLAGS)(function)
    except RuntimeError:  # no folder that numba may write to
        return numba.njit(nogil=True, **_FLAGS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of an `exact` loop. Python cannot call it, which saves much of the time to compile."""
    # A part that is called rather than inlined rounds differently once it comes from numba's cache.
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)(function)


@functools.cache
def _digest(folder: Path) -> str:
    texts = (file.read_bytes() for file in sorted(folder.glob("[!.]*.py")))
    return hashlib.sha256(
        b"".join(text for text in texts if b"simd" in text or b"numba" in text)
    ).hexdigest()[:6]


def blocked(values: Array, size: int) -> Array:
    """menus × … as blocks × … × size, padded with zeros."""
    blocks, rest = -(-len(values) // size), values.shape[1:]
    padded = np.zeros((blocks * size, *rest), f32)
    padded[: len(values)] = values
    out = aligned((blocks, *rest, size))
    out[:] = np.moveaxis(padded.reshape(blocks, size, *rest), 1, -1)
    return out
