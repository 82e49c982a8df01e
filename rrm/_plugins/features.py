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

    A class that sets `symmetric` describes the menu as a whole, alike from every option.

    Parameters
    ----------
    name : str
        By which `features=` finds it.

    Examples
    --------
    >>> class Mean(rrm.FeatureSet):
    ...     def compute(self, menus):
    ...         return {"mean": menus.map_options(lambda block: block.mean)[:, 0]}
    >>> model = rrm.RandomRuleModel(features=Mean(name="mean"), ridge=0.01)
    >>> model.fit(rrm.load_dataset("synthetic", menus=40)).feature_names
    ('mean',)
    """

    symmetric: ClassVar[bool] = False
    _kind = "feature set"

    @abc.abstractmethod
    def compute(self, menus: Menus) -> Mapping[str, Array]:
        """Compute the features as seen from option 0. rrm reorders the menus to see them from the others.

        Parameters
        ----------
        menus : Menus
            Option 0 is on offer in each.

        Returns
        -------
        mapping
            By name, a finite number for each menu. A menu's values may not depend on the other menus.
        """
