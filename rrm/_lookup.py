"""Finding components and data by name."""

from collections.abc import Sequence
from typing import Literal, overload

from rrm._data.choices import ChoiceData
from rrm._errors import PluginError, unknown
from rrm._plugins.component import Component, Named
from rrm._plugins.datasets import Dataset
from rrm._plugins.evaluators import Evaluator
from rrm._plugins.features import FeatureSet
from rrm._plugins.gates import Gate
from rrm._plugins.hookspecs import KINDS
from rrm._plugins.models import Model
from rrm._plugins.registry import registry, resolve
from rrm._plugins.rules import Library, Rule


@overload
def component(kind: Literal["rule"], name: Named[Rule], /, **settings: object) -> Rule: ...
@overload
def component(kind: Literal["library"], name: Named[Library], /, **settings: object) -> Library: ...
@overload
def component(kind: Literal["dataset"], name: Named[Dataset], /, **settings: object) -> Dataset: ...
@overload
def component(kind: Literal["gate"], name: Named[Gate], /, **settings: object) -> Gate: ...
@overload
def component(kind: Literal["feature set"], name: Named[FeatureSet], /, **settings: object) -> FeatureSet: ...
@overload
def component(kind: Literal["model"], name: Named[Model], /, **settings: object) -> Model: ...
@overload
def component(kind: Literal["evaluator"], name: Named[Evaluator], /, **settings: object) -> Evaluator: ...
@overload
def component(kind: str, name: Named[Component], /, **settings: object) -> Component: ...
def component(kind: str, name: Named[Component], /, **settings: object) -> Component:
    """A registered component, with some of its settings changed.

    Parameters
    ----------
    kind : str
        "rule", "library", "dataset", "gate", "feature set", "model" or "evaluator".
    name : str, component or mapping
        Its name as `rrm list` shows it, the component itself, or a mapping of `name` and settings.
    **settings
        New values, each checked against the setting's type.

    Returns
    -------
    component
        A copy. The registered one stays as it is.

    Examples
    --------
    >>> rrm.component("model", "rule_gating", steps=200).steps
    200
    """
    _check_kind(kind)
    found: Component = resolve(kind, name)
    return found.configured(**settings)


@overload
def components(kind: Literal["rule"], /) -> Sequence[Rule]: ...
@overload
def components(kind: Literal["library"], /) -> Sequence[Library]: ...
@overload
def components(kind: Literal["model"], /) -> Sequence[Model]: ...
@overload
def components(kind: str, /) -> Sequence[Component]: ...
def components(kind: str, /) -> Sequence[Component]:
    """Every registered component of a kind, those of plugins among them.

    Parameters
    ----------
    kind : str
        As for `component`.

    Returns
    -------
    list
        In the order of registration.

    Examples
    --------
    >>> [rule.name for rule in rrm.components("rule")][:3]
    ['MMn', 'MMa', 'MMx']
    """
    _check_kind(kind)
    return [resolve(kind, name) for name in registry().entries[kind]]


def _check_kind(kind: str) -> None:
    kinds = [each for each, (_, base) in KINDS.items() if hasattr(base, "configured")]
    if kind not in kinds:
        raise unknown("kind of component", kind, kinds)


def load_dataset(name: Named[Dataset] = "synthetic", /, **settings: object) -> ChoiceData:
    """Load a data set by its name.

    Parameters
    ----------
    name : str, Dataset or mapping
        "table" for a file of your own, "synthetic" for simulated choices, or a public study as `rrm list`
        names it.
    **settings
        The data set's settings, such as `path` for a table. `rrm list NAME` shows them.

    Returns
    -------
    ChoiceData
        The menus and the choices.

    Examples
    --------
    >>> rrm.load_dataset("synthetic", menus=40, subjects=10)
    synthetic (SIMULATED): 40 menus, 400 trials, 10 subjects
    """
    dataset: Dataset = component("dataset", name, **settings)
    data = dataset.load()
    if not isinstance(data, ChoiceData):
        raise PluginError(f"Dataset '{dataset.name}' must return rrm.ChoiceData, not {type(data).__name__}.")
    return data
