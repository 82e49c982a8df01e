"""The data of one fit."""

import dataclasses

from rrm._arrays import Array, Arrays
from rrm._data.choices import Trials
from rrm._data.studies import Membership


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """One fit as a model sees it. `rates`, `counts` and `groups` have an entry for each of `rows`.

    Rows of one group must stay together in any inner split. `parent` holds the parameters of the fit
    that this one resamples, if any. A model that sets `uses_trials` also gets the `trials` behind the
    rates, where the data has them: their `menu` is a row of the inputs, and their subjects are numbered
    as in the whole data set. Where the data has `studies`, the `counts` are weights that give each the
    same total, and a model should heed them whatever its objective.
    """

    rows: Array
    rates: Array
    counts: Array
    groups: Array
    seed: int
    parent: Arrays | None = None
    trials: Trials | None = None
    studies: Membership | None = None
