"""The feature set interface."""

import abc
import dataclasses
from collections.abc import Mapping
from typing import ClassVar

from rrm._arrays import Array
from rrm._data.menus import Menus
from rrm._plugins.component import Component


@dataclasses.dataclass(frozen=True, kw_only=True)
class FeatureSet(Component, abc.ABC):
    """The numbers that a gate looks at (z or ψ in the paper).

    A `symmetric` set describes the menu as a whole, alike from every option.
    """

    symmetric: ClassVar[bool] = False
    _kind = "feature set"

    @abc.abstractmethod
    def compute(self, menus: Menus) -> Mapping[str, Array]:
        """Each feature's name and its value on every menu, as seen from option 0.

        Option 0 is always on offer. A menu's values may not depend on the other menus.
        """
