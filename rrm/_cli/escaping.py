"""Passing users' keys, words and paths through Hydra and OmegaConf, which would change or refuse them."""

import re
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import OmegaConf

from rrm._spelling import is_ambiguous, read

_ESCAPED_KEY = re.compile(r"_hex_((?:[0-9a-f]{2})*)_")
_ESCAPED_WORD = re.compile(r'\$\{as_typed:"([^"]*)"\}')
_INDEX = re.compile("0|[1-9][0-9]*")
_INTERPOLATION = re.compile(r"(\\*)\$\{")

OmegaConf.register_new_resolver("as_typed", read, replace=True)


def word(text: str) -> str:
    """An interpolation that yields the word with its spelling."""
    return f'${{as_typed:"{text}"}}'


def key(name: str) -> str:
    """Hydra's keys are ASCII names. Any other travels in hexadecimal."""
    if re.fullmatch(r"[A-Za-z_][\w-]*", name, re.ASCII) and not is_ambiguous(read(name)):
        return name
    return f"_hex_{name.encode(errors='surrogateescape').hex()}_"


def dotted(keys: str) -> str:
    """A number here may be a position in a list."""
    return ".".join(name if _INDEX.fullmatch(name) else key(name) for name in keys.split("."))


def path(text: str) -> str:
    """In a path ${…} is an interpolation, unless a file or folder has that very name."""
    ends = [match.start() for match in re.finditer(r"[/\\]|$", text)] if "${" in text else []
    known = max((end for end in ends if _exists(text[:end])), default=0)
    # A backslash here separates folders on Windows, and escapes nothing.
    return literal(text[:known]) + _INTERPOLATION.sub(r"\1\1${", text[known:])


def literal(text: str) -> str:
    return _INTERPOLATION.sub(r"\1\1\\${", text)


def unescaped(text: str) -> str:
    """A path that is needed before the config is composed."""
    return str(OmegaConf.create({"path": text}).path)


def quoted(text: str) -> str:
    return QuotedString(text=text, quote=Quote.single).with_quotes()


def packed(value: Any) -> Any:
    """The content of an experiment file, ready for OmegaConf."""
    if isinstance(value, dict):
        return {key(str(name)): packed(item) for name, item in value.items()}
    if isinstance(value, list):
        return [packed(item) for item in value]
    return word(str(value)) if is_ambiguous(value) else value


def unpacked(value: Any) -> Any:
    """A resolved config with the users' own keys."""
    if isinstance(value, dict):
        own: dict[str, Any] = {}
        # A key that is a number can arrive both as text and as a number, and the later one counts.
        for name, item in value.items():
            own = merged(own, {readable(str(name)): unpacked(item)})
        return own
    return [unpacked(item) for item in value] if isinstance(value, list) else value


def merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for name, value in own.items():
        old = result.get(name)
        both = isinstance(old, dict) and isinstance(value, dict)
        # Another dataset or gate does not inherit the settings of the one that it replaces.
        same = both and value.get("name", old.get("name")) == old.get("name")  # type: ignore[union-attr]
        result[name] = merged(old, value) if same else value  # type: ignore[arg-type]
    return result


def readable(text: str) -> str:
    """For names and messages: what was typed, in place of what carried it."""
    text = _ESCAPED_WORD.sub(r"\1", text)
    return _ESCAPED_KEY.sub(lambda match: bytes.fromhex(match[1]).decode(errors="surrogateescape"), text)


def _exists(text: str) -> bool:
    try:
        return "${" in text and Path(text).expanduser().exists()
    except (OSError, RuntimeError):
        return False
