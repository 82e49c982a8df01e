"""Errors that say which setting would mend them, in a form that a starter mapping can be written from."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import yaml

import rrm

CONFIRM = "CONFIRM"  # This marks a line of a mapping that is a guess.
OPEN = "FILL_IN"  # This stands for a value that only the user can know.


@dataclasses.dataclass(frozen=True)
class Proposal:
    """A value for a setting, and the question that the user must answer before trusting it."""

    setting: str
    value: Any
    question: str

    @property
    def is_open(self) -> bool:
        return OPEN in repr(self.value)


class Unclear(rrm.DataError):
    """The table could be read if a setting said how."""

    def __init__(self, message: str, *proposals: Proposal) -> None:
        super().__init__(message)
        self.proposals = proposals


class Misfit(Unclear):
    """The table's header shows that it is not the one described."""


class Empty(Misfit):
    """The file holds no such table, as when a participant quit before it was written."""


class Unsaid(Unclear, rrm.ConfigError):
    """One setting needs another."""


def as_mapping(proposals: Sequence[Proposal]) -> str:
    """YAML in which each guess is marked with its question."""
    lines = []
    for each in proposals:
        question = " ".join(each.question.split())
        mark = f"  # {CONFIRM}: {question}" if question else ""
        if each.setting == "options":
            lines += [
                f"options:{mark}",
                *(f"  {_yaml(name)}: {_yaml(own)}" for name, own in each.value.items()),
            ]
        else:
            lines.append(f"{each.setting}: {_yaml(each.value)}{mark}")
    return "".join(f"{line}\n" for line in lines)


def typed(setting: str, value: Any) -> str:
    """A setting as it is typed in a shell."""
    return "'" + f"dataset.{setting}={_spelled(value)}".replace("'", r"'\''") + "'"


def listing(names: Sequence[str], most: int = 40) -> str:
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, int | float | None):
        return str(value).lower().replace("none", "null")
    return yaml.safe_dump([str(value)], default_flow_style=True, allow_unicode=True, width=1 << 20)[1:-2]


def _spelled(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_spelled, value))}]"
    word = str(value).lower() if isinstance(value, bool) else str(value)
    return word if re.fullmatch(r"[\w.+*?-]+", word) else '"' + word.replace('"', r"\"") + '"'
