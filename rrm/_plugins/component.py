"""What every rule, dataset, gate, feature set, model and evaluator has: a name and typed settings."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Mapping
from typing import Any, Self, TypeAlias, TypeVar

from rrm._errors import ConfigError, unknown
from rrm._spelling import load_yaml, readings

_Kind = TypeVar("_Kind")
# A component is given as its name, as itself, or as its `name` with settings.
Named: TypeAlias = str | _Kind | Mapping[str, object]
_LABELS = ("name", "family", "label")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Component:
    """A small frozen dataclass. Its fields are its settings, apart from `name`, `family` and `label`.

    Fits that run a plugin's model or gate are stored only if its class sets `code_version = "1"`. That is a
    promise to change the value whenever the class, or any code that it uses, changes.
    """

    name: str = ""
    _kind: typing.ClassVar[str] = "component"

    @property
    def description(self) -> str:
        """The first line of the docstring."""
        text = inspect.cleandoc(type(self).__doc__ or "").partition("\n")[0]
        return "" if text.startswith(f"{type(self).__name__}(") else text

    @property
    def settings(self) -> dict[str, Any]:
        """The fields that a user may set, with their values."""
        names = (field.name for field in dataclasses.fields(self) if field.init)
        return {name: getattr(self, name) for name in names if name not in _LABELS and name[0] != "_"}

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        # A component given as another's setting passes as it is.
        return {"type": "is-instance", "cls": cls}

    def configured(self, **settings: object) -> Self:
        """A copy with some settings changed.

        Parameters
        ----------
        **settings
            New values, each checked against its field's type.

        Returns
        -------
        component
            The copy.

        Examples
        --------
        >>> rrm.Protocol().configured(splits=5).splits
        5
        """
        owner = f"{self._kind} '{self.name}'"
        for key in settings.keys() - self.settings.keys():
            raise unknown(f"setting of {owner}:", key, self.settings)
        checked = {key: typed(type(self), key, value, owner) for key, value in settings.items()}
        return dataclasses.replace(self, **checked) if checked else self

    def settings_from(self, yaml: str | bytes) -> dict[str, Any]:
        """Read settings from a YAML text, keeping words such as No as they were typed.

        Parameters
        ----------
        yaml : str or bytes
            It has the settings at its top, or under the name of this kind of component.

        Returns
        -------
        dict
            For `configured`.

        Examples
        --------
        >>> rrm.component("dataset", "synthetic").settings_from("menus: 30")
        {'menus': 30}
        """
        content = load_yaml(yaml)
        content = content.get(self._kind, content) if isinstance(content, dict) else None
        if not isinstance(content, dict):
            raise ConfigError("it must be KEY: VALUE lines.")
        return {k: as_meant(type(self), k, v) if k in self.settings else v for k, v in content.items()}

    def require(self, condition: bool, setting: str, allowed: str) -> None:
        """For `__post_init__`: refuse a setting's value unless a condition holds.

        Parameters
        ----------
        condition : bool
            Whether the value is allowed.
        setting : str
            The field's name.
        allowed : str
            Words that complete "it must be …".

        Raises
        ------
        ConfigError
            If the condition is false.
        """
        if not condition:
            value = getattr(self, setting)
            raise ConfigError(f"'{setting}' of {self._kind} '{self.name}' must be {allowed}, not {value!r}.")


class AsGiven:
    """Marks a setting that is checked where it is resolved, which can name the nearest known component."""

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        return {"type": "any"}


def kind_of(component: Component) -> str:
    """The registry's word for it, such as "rule" or "feature set"."""
    return component._kind


def as_meant(owner_type: type, key: str, value: Any) -> Any:
    """With each word such as No or NULL read in the sense that the setting's type allows."""
    likelier, other = readings(value)
    differ = repr(likelier) != repr(other)
    return (
        other
        if differ and not _fits(owner_type, key, likelier) and _fits(owner_type, key, other)
        else likelier
    )


def _fits(owner_type: type, key: str, value: Any) -> bool:
    try:
        typed(owner_type, key, value, "")
    except ConfigError:
        return False
    return True


def typed(owner_type: type, key: str, value: Any, owner: str) -> Any:
    """The value converted to the type of a dataclass's field."""
    import pydantic

    try:
        return _adapter(owner_type, key).validate_python((value,))[0]
    except pydantic.ValidationError as error:
        problems = (problem["msg"].removeprefix("Input should be ") for problem in error.errors())
        allowed = " or ".join(dict.fromkeys(problems)).replace("a valid tuple", "a list such as [a,b]")
        raise ConfigError(f"'{key}' of {owner} cannot be {value!r}. Expected: {allowed}.") from None


@functools.cache
def _adapter(owner_type: type, key: str) -> Any:
    import pydantic

    config = pydantic.ConfigDict(
        arbitrary_types_allowed=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )
    hint = typing.get_type_hints(owner_type, include_extras=True)[key]
    # Wrapped in a tuple because pydantic refuses a config for a bare dataclass.
    return pydantic.TypeAdapter(tuple[hint], config=config)  # type: ignore[valid-type]
