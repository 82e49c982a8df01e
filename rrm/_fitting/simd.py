"""What the compiled float32 loops share."""

import functools
import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from rrm._arrays import Array

f32 = np.float32
BITS = 1 / math.log(2)  # in a nat


def aligned(shape: tuple[int, ...]) -> Array:
    """A vector that straddles two cache lines takes twice as long to load."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 16, f32)
    return raw[-raw.ctypes.data % 64 // 4 :][:size].reshape(shape)


def compiled(function: Callable[..., Any]) -> Any:
    """For plain loops, which the compiler may reorder so as to vectorise them."""
    # Not the whole of fastmath: a fit that diverges must still come out as NaN.
    # A helper that is called rather than inlined rounds differently once it comes from numba's cache.
    return _cached(function, fastmath={"reassoc", "contract", "arcp", "nsz"}, forceinline=True)


def exact(function: Callable[..., Any]) -> Any:
    """For loops over lanes. They keep their order, so round alike on AVX2 and AVX-512, and make no arrays."""
    return _cached(function, _nrt=False)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of an `exact` loop. Python cannot call it, which saves much of the time to compile."""
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", forceinline=True, **bare)(function)


def _cached(function: Callable[..., Any], **flags: Any) -> Any:
    # numba notices an edit to a function's own file only, so its cache is named after those beside it.
    folders = Path(__file__).parent, Path(function.__code__.co_filename).parent
    function.__qualname__ += "_" + "".join(map(_digest, folders))
    try:
        return numba.njit(cache=True, error_model="numpy", nogil=True, **flags)(function)
    except RuntimeError:  # no folder that numba may write to
        return numba.njit(error_model="numpy", nogil=True, **flags)(function)


@functools.cache
def _digest(folder: Path) -> str:
    texts = (file.read_bytes() for file in sorted(folder.glob("[!.]*.py")))
    return hashlib.sha256(
        b"".join(text for text in texts if b"simd" in text or b"numba" in text)
    ).hexdigest()[:6]


def _bits_as_float(_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(numba.float32))

    return numba.float32(numba.int32), generate


_as_float = intrinsic(_bits_as_float)


@compiled
def exp(x: Any) -> Any:
    """exp(x) for x below 88 to float32 precision, in a form that vectorises where libm's does not."""
    power = x * f32(1.4426950408889634)
    whole = np.rint(power)
    r = power - whole  # 2**r below is a least-squares polynomial on ±½
    tail = f32(0.0555089295) + r * (f32(0.00967169794) + r * f32(0.00132186725))
    fraction = f32(1) + r * (f32(0.693146856) + r * (f32(0.24022238) + r * tail))
    value = fraction * _as_float(np.int32((np.int32(whole) + 127) << 23))
    # Zero rather than tiny: products of tiny numbers are denormal, and those are slow.
    return f32(0) if x < f32(-40) else value


def blocked(values: Array, size: int) -> Array:
    """menus × … as blocks × … × size, padded with zeros."""
    blocks, rest = -(-len(values) // size), values.shape[1:]
    padded = np.zeros((blocks * size, *rest), f32)
    padded[: len(values)] = values
    out = aligned((blocks, *rest, size))
    out[:] = np.moveaxis(padded.reshape(blocks, size, *rest), 1, -1)
    return out
