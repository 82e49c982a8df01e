"""Weights by decile of a feature: what `statics` finds, and what the scorecard judges."""

import dataclasses

import pandas as pd


@dataclasses.dataclass(frozen=True, eq=False)
class Profile:
    """`bins` has each decile's number of `menus` and `mean` value.

    The weights have a column a rule and a row for each split and decile. `effective` ones are shares among
    the active rules, and `latent` ones are the gate's own.
    """

    bins: pd.DataFrame
    effective: pd.DataFrame
    latent: pd.DataFrame


@dataclasses.dataclass(frozen=True, eq=False)
class StaticsFindings:
    """A profile for each feature. `without_attention` is empty unless there are rules of both kinds."""

    profiles: dict[str, Profile]
    without_attention: dict[str, Profile]
