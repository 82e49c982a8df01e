"""The errors that a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable


class RRMError(Exception):
    """The root of every error that rrm raises on purpose.

    Examples
    --------
    >>> try:
    ...     rrm.load_model("missing.json")
    ... except rrm.RRMError as error:
    ...     print(error)
    The model file missing.json cannot be read: ...
    """


class ConfigError(RRMError, ValueError):
    """A name or a setting is unknown or not allowed.

    Examples
    --------
    >>> try:
    ...     rrm.component("gate", "afine")
    ... except rrm.ConfigError as error:
    ...     print(error)
    Unknown gate 'afine'. Did you mean 'affine'? ...
    """


class DataError(RRMError, ValueError):
    """A file, a menu or a choice cannot be read or is not valid.

    Examples
    --------
    >>> try:
    ...     rrm.Menus.from_lotteries([[{45: 1.0}]])
    ... except rrm.DataError as error:
    ...     print(error)
    Menu 0 (counted from 0) has fewer than two options.
    """


class TooLittleData(DataError):
    """The data is valid, but too small for this analysis. A run skips the analysis and says why.

    Examples
    --------
    >>> try:
    ...     rrm.Protocol().split(rrm.load_dataset("synthetic", menus=3), seed=0)
    ... except rrm.TooLittleData as error:
    ...     print(error)
    Cross-validation needs at least 4 different menus; synthetic has 3.
    """


class PluginError(RRMError):
    """A plugin breaks its contract.

    Examples
    --------
    >>> broken = rrm.rule("Broken")(lambda left, right: "left")
    >>> try:
    ...     rrm.verdicts([[{1: 1.0}, {2: 1.0}]], broken)
    ... except rrm.PluginError as error:
    ...     print(error)
    Rule 'Broken' failed on menu 0 ...
    """


class FitError(RRMError):
    """A fit diverged or could not be run.

    Examples
    --------
    >>> class Diverging(rrm.Model):
    ...     def encode(self, menus):
    ...         return {}
    ...
    ...     def train(self, inputs, task):
    ...         return {"p": np.array(np.nan)}
    ...
    ...     def forward(self, parameters, inputs, rows):
    ...         return np.full((len(rows), 2), parameters["p"])
    >>> try:
    ...     rrm.Study(rrm.load_dataset("synthetic", menus=40)).fit_all(Diverging(name="mine"))
    ... except rrm.FitError as error:
    ...     print(error)
    1 of 1 fits diverged ...
    """


def unknown(kind: str, name: object, known: Iterable[str], extra: str = "") -> ConfigError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = sorted(known)
    folded = {candidate.lower(): candidate for candidate in names}
    close = difflib.get_close_matches(str(name).lower(), folded, n=1, cutoff=0.55)
    hint = f" Did you mean '{folded[close[0]]}'?" if close else ""
    return ConfigError(f"Unknown {kind} '{name}'.{hint} Known: {', '.join(names) or 'none'}.{extra}")
