"""What the compiled float32 loops share."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from rrm._arrays import Array

f32 = np.float32


def aligned(shape: tuple[int, ...]) -> Array:
    """A vector that straddles two cache lines takes twice as long to load."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 16, f32)
    return raw[-raw.ctypes.data % 64 // 4 :][:size].reshape(shape)


def compiled(function: Callable[..., Any]) -> Any:
    # Not the whole of fastmath: a fit that diverges must still come out as NaN.
    flags = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy", "nogil": True}
    # A helper that is called rather than inlined rounds differently once it comes from numba's cache.
    flags["forceinline"] = True
    try:
        return numba.njit(cache=True, **flags)(function)
    except RuntimeError:  # no folder that numba may write to
        return numba.njit(**flags)(function)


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
