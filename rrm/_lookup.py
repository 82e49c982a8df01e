"""Finding components and data by name."""

from typing import Any

from rrm._data.choices import ChoiceData
from rrm._errors import PluginError, unknown
from rrm._plugins.datasets import Dataset
from rrm._plugins.hookspecs import KINDS
from rrm._plugins.registry import registry, resolve


def component(kind: str, name: Any, /, **settings: Any) -> Any:
    """A registered component with some settings changed: `component("gate", "mirror", tame=False)`."""
    _check_kind(kind)
    return resolve(kind, name).configured(**settings)


def components(kind: str, /) -> list[Any]:
    """Every registered component of a kind, such as `components("rule")`, plugins' among them."""
    _check_kind(kind)
    return [resolve(kind, name) for name in registry().entries[kind]]


def _check_kind(kind: str) -> None:
    kinds = [each for each, (_, base) in KINDS.items() if hasattr(base, "configured")]
    if kind not in kinds:
        raise unknown("kind of component", kind, kinds)


def load_dataset(name: str | Dataset | Any = "synthetic", /, **settings: Any) -> ChoiceData:
    """Load a data set by name, with its settings as keywords."""
    dataset: Dataset = component("dataset", name, **settings)
    data = dataset.load()
    if not isinstance(data, ChoiceData):
        raise PluginError(f"Dataset '{dataset.name}' must return rrm.ChoiceData, not {type(data).__name__}.")
    return data
