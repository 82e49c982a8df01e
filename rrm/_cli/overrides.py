"""Command-line settings as Hydra overrides, quoted wherever its grammar would trip on a path or a label."""

import dataclasses
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from rrm._cli.experiments import GROUPS, is_path_key
from rrm._errors import ConfigError


@dataclasses.dataclass(frozen=True)
class Setting:
    """A key and its values in Hydra's grammar: one, or several in a sweep."""

    key: str
    values: tuple[str, ...]

    def override(self, first_only: bool = False) -> str:
        # ++ lets any key through Hydra. The schema then checks it, and can suggest the nearest.
        own = self.key in (*GROUPS, "experiment") or self.key.startswith("hydra/")
        return f"{'' if own else '++'}{self.key}={','.join(self.values[: 1 if first_only else None])}"

    @property
    def plain_values(self) -> list[Any]:
        return [_parsed(value).value() for value in self.values]


def parse_setting(argument: str, sweeping: bool) -> Setting:
    key, equals, text = argument.lstrip("+").partition("=")
    if not equals or not key or key.startswith("~"):
        raise ConfigError(f"'{argument}' is not a setting. Write KEY=VALUE, with no space around the '='.")
    listed = text.startswith("[") and text.endswith("]")
    literal = is_path_key(key) or key == "experiment"
    if literal and not listed and text != "null" and not text.startswith(("'", '"', "${")):
        whole = not sweeping or key == "output_dir" or Path(text).exists()
        return Setting(key, tuple(map(quoted, [text] if whole else text.split(","))))
    try:
        override = _parsed(text)
    except HydraException:
        if listed or text.startswith("{"):
            return Setting(key, (_requoted(argument, text),))
        return Setting(key, tuple(map(quoted, text.split(",") if sweeping else [text])))
    if not override.is_sweep_override():
        return Setting(key, (text,))
    if not sweeping:
        raise ConfigError(
            f"'{argument}' has several values. Add -m for a sweep, write a list as '{key}=[{text}]', "
            f"or keep the commas as text with \"{key}='{text}'\"."
        )
    return Setting(key, tuple(override.sweep_string_iterator()))


def quoted(text: str) -> str:
    return QuotedString(text=text.replace("${", r"\${"), quote=Quote.single).with_quotes()


def _parsed(text: str) -> Any:
    return OverridesParser.create().parse_overrides([f"key={text}"])[0]


def _requoted(argument: str, text: str) -> str:
    def written(value: Any) -> str:
        if isinstance(value, dict):
            return "{" + ",".join(f"{key}:{written(item)}" for key, item in value.items()) + "}"
        return "[" + ",".join(map(written, value)) + "]" if isinstance(value, list) else quoted(value)

    try:
        requoted = written(yaml.load(text, yaml.BaseLoader))
        _parsed(requoted)
    except (yaml.YAMLError, HydraException):
        raise ConfigError(
            f"'{argument}' cannot be read. Write a list as [a,b] and put odd text in quotes."
        ) from None
    return requoted
