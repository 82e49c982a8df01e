"""Importing this refuses a numba whose private interfaces, which the compiled loops use, may have changed."""

import numba

from rrm._errors import RRMError

# These are the first supported release and the first unsupported one, as in pyproject.toml.
SUPPORTED = ((0, 60), (0, 69))


def check(version: str) -> None:
    """Raises `RRMError` unless this version of numba, such as "0.61.2", is supported."""
    first, beyond = SUPPORTED
    if not first <= tuple(map(int, version.split(".")[:2])) < beyond:
        requirement = f"numba>={first[0]}.{first[1]},<{beyond[0]}.{beyond[1]}"
        raise RRMError(
            f"numba {version} is installed, and rrm's compiled loops are not known to be right with it. "
            f"Run: pip install '{requirement}'"
        )


check(numba.__version__)
