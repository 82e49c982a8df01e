"""The dataset interface."""

import abc
import dataclasses

from rrm._data.choices import ChoiceData
from rrm._plugins.component import Component


@dataclasses.dataclass(frozen=True, kw_only=True)
class Dataset(Component, abc.ABC):
    """A source of choice data. Its fields are set with `dataset.FIELD=VALUE`.

    Parameters
    ----------
    name : str
        By which `dataset=` and `load_dataset` find it.

    Examples
    --------
    >>> class Pilot(rrm.Dataset):
    ...     def load(self):
    ...         menus = rrm.Menus.from_lotteries([[{100: 0.5, 0: 0.5}, {45: 1.0}]])
    ...         return rrm.ChoiceData.from_rates(menus, [[0.3, 0.7]], [20], name=self.name)
    >>> rrm.load_dataset(Pilot(name="pilot")).name
    'pilot'
    """

    _kind = "dataset"

    @abc.abstractmethod
    def load(self) -> ChoiceData:
        """Read or simulate the data.

        Returns
        -------
        ChoiceData
            With a name, and labelled if it is simulated.

        Raises
        ------
        DataError
            For anything that the user must mend.
        """

    def facts(self) -> dict[str, str]:
        """For a published study: what `rrm list` says of it, without loading it.

        Returns
        -------
        dict
            Texts by heading. The list shows "size", "columns" and "licence", and `rrm list NAME` shows all.
        """
        return {}

    def starter(self) -> str | None:
        """What `rrm inspect` offers where `load` fails for want of settings.

        Returns
        -------
        str or None
            YAML to start from, with its guesses marked.
        """
        return None
