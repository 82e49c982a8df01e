"""The errors that a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable


class RRMError(Exception):
    """The root of every error that rrm raises on purpose."""


class ConfigError(RRMError, ValueError):
    """A name or a setting is unknown or not allowed."""


class DataError(RRMError, ValueError):
    """A file, a menu or a choice cannot be read or is not valid."""


class TooLittleData(DataError):
    """The data is valid, but too small for this analysis. A run skips the analysis and says why."""


class PluginError(RRMError):
    """A plugin breaks its contract."""


class FitError(RRMError):
    """A fit diverged or could not be run."""


def unknown(kind: str, name: object, known: Iterable[str], extra: str = "") -> ConfigError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = sorted(known)
    folded = {candidate.lower(): candidate for candidate in names}
    close = difflib.get_close_matches(str(name).lower(), folded, n=1, cutoff=0.55)
    hint = f" Did you mean '{folded[close[0]]}'?" if close else ""
    return ConfigError(f"Unknown {kind} '{name}'.{hint} Known: {', '.join(names) or 'none'}.{extra}")
