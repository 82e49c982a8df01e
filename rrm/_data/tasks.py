"""The data of one fit."""

import dataclasses

from rrm._arrays import Array, Arrays
from rrm._data.choices import Trials
from rrm._data.studies import Membership


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """The data of one fit, as `Model.train` gets it.

    Attributes
    ----------
    rows : numpy.ndarray
        The rows of the model's inputs to fit. A bootstrap repeats some.
    rates, counts : numpy.ndarray
        The choice rates and the weight of each of those rows.
    groups : numpy.ndarray
        A number for each of those rows. Rows of one group must stay together in any inner split.
    seed : int
        For anything random in the fit.
    parent : dict or None
        The parameters of the fit that this one resamples, if any.
    trials : Trials or None
        The single trials, for a model that sets `uses_trials`. Their `menu` is a row of the inputs, and their
        subjects are numbered as in the whole data set.
    studies : record or None
        For data of several studies, each row's `study`, `family` and `trials`. The `counts` then give every
        study the same total, and a model should heed them whatever its objective.

    Examples
    --------
    >>> rates, counts = np.array([[0.2, 0.8], [0.6, 0.4]]), np.array([30, 10])
    >>> task = rrm.Task(np.arange(2), rates, counts, groups=np.arange(2), seed=0)
    >>> np.average(task.rates, axis=0, weights=task.counts)
    array([0.3, 0.7])
    """

    rows: Array
    rates: Array
    counts: Array
    groups: Array
    seed: int
    parent: Arrays | None = None
    trials: Trials | None = None
    studies: Membership | None = None
