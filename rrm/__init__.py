"""Random Rule Models: choices explained as switching among named decision rules (Seror, 2026).

The names in `__all__`, `rrm.testing`, `rrm.sampling` and `rrm.simd` are the public interface.
"""

import importlib as _importlib
import typing as _typing

from rrm._version import __version__ as __version__

if _typing.TYPE_CHECKING:
    from rrm._public import *  # noqa: F403
else:
    # The names load on first use, so that `--help` does not wait for pandas.
    def __getattr__(name):
        if name == "__all__" or not name.startswith("_"):
            public = _importlib.import_module("rrm._public")
            globals().update({each: getattr(public, each) for each in [*public.__all__, "__all__"]})
        if name not in globals():
            raise AttributeError(f"module 'rrm' has no attribute '{name}'")
        return globals()[name]

    def __dir__():
        return sorted({*__getattr__("__all__"), *globals()})
