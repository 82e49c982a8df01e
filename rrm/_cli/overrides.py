"""Command-line settings as Hydra overrides, written so that its grammar leaves users' text as it is."""

import dataclasses
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob
from hydra.errors import HydraException

from rrm._cli import escaping
from rrm._cli.experiments import GROUPS, is_path_key
from rrm._errors import ConfigError

_SWEEP = re.compile(r"(choice|range|glob|interval|tag|sort|shuffle)\s*\(.*\)", re.DOTALL)
# An apostrophe within a word opens no quotation.
_TOKEN = re.compile(r"""(?<![^\s,:=(\[{])(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|\\.|.""", re.DOTALL)


@dataclasses.dataclass(frozen=True)
class Setting:
    """A key and its values in Hydra's grammar: one, or several in a sweep.

    A range or an interval goes to the sweeper as its `expression`, and `values` has an interval's ends.
    A `glob` has no values until it is `matched`.
    """

    key: str
    values: tuple[str, ...]
    expression: str | None = None
    continuous: bool = False
    glob: Glob | None = None

    @property
    def varies(self) -> bool:
        return len(self.values) > 1

    @property
    def plain_values(self) -> list[Any]:
        return [_parsed(value).value() for value in self.values]

    def override(self, only: int | None = None) -> str:
        # ++ lets any key through Hydra. The schema then checks it, and can suggest the nearest.
        own = self.key in (*GROUPS, "experiment") or self.key.startswith("hydra/")
        key = self.key if own else "++" + escaping.dotted(self.key)
        return f"{key}={self.expression or ','.join(self.values) if only is None else self.values[only]}"

    def matched(self, names: Iterable[str]) -> "Setting":
        if self.glob is None:
            return self
        known = sorted(names)
        if not (found := self.glob.filter(known)):
            raise ConfigError(f"The glob for '{self.key}' matches none of: {', '.join(known) or 'no names'}.")
        return Setting(self.key, tuple(map(escaping.quoted, found)))


def parse_setting(argument: str, sweeping: bool) -> Setting:
    key, equals, text = argument.lstrip("+").partition("=")
    if not equals or not key or key.startswith("~") or key != key.strip():
        raise ConfigError(f"'{argument}' is not a setting. Write KEY=VALUE, with no space around the '='.")
    key = key.removeprefix("hydra.sweeper.params.").lstrip("+")
    paths = is_path_key(key) or key == "experiment"
    try:
        # Outside a sweep, what only looks like a function, such as range(km), is text.
        called = _function(key, text, paths) if sweeping or _parsed_or_none(text) else None
        setting = called or Setting(
            key, tuple(_value(each, key, paths) for each in _alternatives(key, text, paths, sweeping))
        )
        _parsed(",".join(setting.values))
    except (HydraException, ValueError):
        raise ConfigError(
            f"'{argument}' cannot be read. Write a list as [a,b] and put odd text in quotes."
        ) from None
    if not sweeping and (setting.varies or setting.glob):
        raise ConfigError(
            f"'{argument}' has several values. Add -m for a sweep, write a list as '{key}=[{text}]', "
            f"or keep it as text with \"{key}='{text}'\"."
        )
    return setting


def _function(key: str, text: str, paths: bool) -> Setting | None:
    """A sweep that is written with one of Hydra's functions."""
    if not _SWEEP.fullmatch(text) or len(_split(text, ",")) > 1:
        return None
    if text.startswith("choice("):
        return Setting(key, tuple(_value(each.strip(), key, paths) for each in _split(text[7:-1], ",")))
    override = _parsed(text)
    value = override.value()
    if isinstance(value, Glob):
        return Setting(key, (), glob=value)
    if override.is_interval_sweep():
        return Setting(key, (str(value.start), str(value.end)), text, continuous=True)
    if not override.is_sweep_override():
        return Setting(key, (text,))
    if not (values := tuple(override.sweep_string_iterator())):
        raise ValueError("an empty range")
    return Setting(key, values, text if override.is_range_sweep() else None)


def _alternatives(key: str, text: str, paths: bool, sweeping: bool) -> list[str]:
    parts = [part.strip() for part in _split(text, ",")]
    whole = paths and (not sweeping or key == "output_dir" or Path(text).exists())
    # Hydra could not have meant these commas as a sweep.
    prose = not all(parts) or (not sweeping and len(parts) > 1 and _parsed_or_none(text) is None)
    return [text] if whole or prose or len(parts) == 1 else parts


def _value(text: str, key: str, paths: bool) -> str:
    """One value in Hydra's grammar."""
    brackets, inside = text[:1] + text[-1:], text[1:-1]
    if brackets in ("[]", "{}") and _split(text, ",", to_close=True) == [text]:
        items = [item.strip() for item in _split(inside, ",")]
        items = items if items[-1] else items[:-1]
        if brackets == "[]":
            return f"[{','.join(_value(item, key, paths) for item in items)}]"
        if not paths or all(":" in item for item in items):
            return f"{{{','.join(_entry(item, key) for item in items)}}}"
    parsed = _parsed_or_none(text) if text == text.strip() else None
    value = text if parsed is None or parsed.is_sweep_override() else parsed.value()
    if text == "null" or (brackets in ("''", '""') and parsed and not parsed.is_sweep_override()):
        return text
    if paths:
        return escaping.quoted(text if key == "experiment" else escaping.path(text))
    if isinstance(value, str):
        return escaping.quoted(value)
    unchanged = text in ("true", "false") or (text == str(value) and text[-1].isdigit())
    if unchanged or "(" in text or key.startswith("hydra"):
        return text
    return escaping.quoted(escaping.word(text))


def _entry(item: str, key: str) -> str:
    name, first, *rest = _split(item, ":")
    name, value = name.strip(), ":".join([first, *rest]).strip()
    name = name[1:-1] if name[:1] + name[-1:] in ("''", '""') else re.sub(r"\\(\W)", r"\1", name)
    return (
        f"{name if key.startswith('hydra') else escaping.key(name)}:{_value(value, key, is_path_key(name))}"
    )


def _split(text: str, mark: str, to_close: bool = False) -> list[str]:
    """At each `mark` outside quotes and brackets; with `to_close`, also where the first bracket closes."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        if to_close and depth == 0 and parts[-1]:
            parts.append("")
        depth = max(0, depth + (token in ("(", "[", "{")) - (token in (")", "]", "}")))
        if token == mark and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return parts


def _parsed(text: str) -> Any:
    return OverridesParser.create().parse_overrides([f"key={text}"])[0]


def _parsed_or_none(text: str) -> Any:
    try:
        return _parsed(text)
    except HydraException:
        return None
