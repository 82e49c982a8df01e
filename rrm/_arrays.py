"""Type names for arrays, and nesting one dict of arrays in another."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Arrays = dict[str, Array]


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    """The arrays with a prefix before each name, so that they can join others in one flat dict."""
    return {prefix + name: values for name, values in arrays.items()}


def unprefixed(prefix: str, arrays: Arrays) -> Arrays:
    """Those of the arrays whose names have the prefix, without it."""
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}
