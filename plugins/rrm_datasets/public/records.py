"""What is known of each public study before anything is downloaded."""

import csv
import dataclasses
import functools
import urllib.parse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from rrm_datasets import choices13k, cpc18
from rrm_datasets.downloads.files import GITHUB, PublicFile

# Studies that are parts of another data set read its files, which are then downloaded only once.
_FILES_OF = {"choices13k": (choices13k.SELECTIONS, choices13k.PROBLEMS), "cpc18": (cpc18.TRIALS,)}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Size:
    """`choices` is the sum of the menus' counts, and `of_b` the part of it that went to b, rounded."""

    menus: int
    subjects: int
    choices: int
    of_b: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Column:
    """A column that stays with each trial.

    `source` is the raw column, or "file" for the raw file's name. `rewrite` maps regular expressions to
    replacements, and the first that matches a whole cell is applied.
    """

    source: str
    rewrite: Mapping[str, str] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """An entry of studies.yaml, whose head explains the fields."""

    name: str
    family: str
    authors: str
    licence: str
    size: Size
    trials_an_answer: int = 1
    repository: str = ""
    commit: str = ""
    part_of: str = ""
    in_pooled: bool = False
    credit_in_pooled: str = ""
    remark: str = ""
    columns: Mapping[str, Column] = dataclasses.field(default_factory=dict)
    mapping: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    by_subject: bool = False
    sha256: str = ""

    @property
    def files(self) -> tuple[PublicFile, ...]:
        """The raw files, in the order in which they are read."""
        if self.part_of:
            return _FILES_OF[self.part_of]
        return tuple(
            PublicFile(
                folder=self.name,
                names=(row["path"],),
                url=f"{GITHUB}/{self.repository}/{self.commit}/{urllib.parse.quote(row['path'])}",
                sha256=row["sha256"],
                size=int(row["bytes"]),
                may_lie_at_top=False,
            )
            for row in _file_rows().get(self.name, [])
        )

    @property
    def source(self) -> str:
        """Where a reader finds the data."""
        if self.repository:
            return f"https://github.com/{self.repository}/tree/{self.commit}"
        return self.files[0].url if self.files else "the published paper"

    @property
    def short_credit(self) -> str:
        """For the table of studies in a model file."""
        if self.credit_in_pooled:
            return self.credit_in_pooled
        return f"{self.authors}; repository: {self.repository}" if self.repository else self.authors

    @property
    def credit(self) -> str:
        """For a report."""
        return f"{self.name}: data by {self.authors}, from {self.source} (licence: {self.licence})."


@functools.cache
def records() -> dict[str, Record]:
    """By name, in alphabetical order."""
    # Every command reads this file as it starts, so the faster loader matters.
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    entries = yaml.load(Path(__file__).with_name("studies.yaml").read_bytes(), loader)
    return {name: _record(name, entries[name]) for name in sorted(entries)}


def _record(name: str, entry: dict[str, Any]) -> Record:
    columns = {
        column: Column(source=given) if isinstance(given, str) else Column(**given)
        for column, given in entry.get("columns", {}).items()
    }
    fields: dict[str, Any] = {**entry, "size": Size(**entry["size"]), "columns": columns}
    return Record(name=name, **fields)


@functools.cache
def _file_rows() -> dict[str, list[dict[str, str]]]:
    by_study: dict[str, list[dict[str, str]]] = {}
    with Path(__file__).with_name("files.csv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            by_study.setdefault(row["study"], []).append(row)
    return by_study
