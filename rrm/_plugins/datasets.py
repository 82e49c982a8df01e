"""The dataset interface."""

import abc
import dataclasses

from rrm._data.choices import ChoiceData
from rrm._plugins.component import Component


@dataclasses.dataclass(frozen=True, kw_only=True)
class Dataset(Component, abc.ABC):
    """A source of choice data. Its fields are set with `dataset.FIELD=VALUE`."""

    _kind = "dataset"

    @abc.abstractmethod
    def load(self) -> ChoiceData:
        """Read or simulate the data. Raise `rrm.DataError` for anything that the user must mend."""

    def facts(self) -> dict[str, str]:
        """For a published study: what `rrm list` says of it, by heading, without loading it.

        The list shows "size", "columns" and "licence", and `rrm list NAME` shows every heading.
        """
        return {}

    def starter(self) -> str | None:
        """Where `load` fails for want of settings: YAML to start from, with its guesses marked."""
        return None
