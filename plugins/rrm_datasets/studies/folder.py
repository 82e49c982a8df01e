"""Which files of a folder are studies, and reading each."""

import dataclasses
import glob
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

import rrm

_MAPPINGS = (".yaml", ".yml")
_PACKED = (".gz", ".bz2", ".xz", ".zip")
_NOT_DATA = ("readme", "license", "licence", "thumbs", "desktop", "__pycache__", "__macosx")


@dataclasses.dataclass(frozen=True)
class Source:
    """A study's file, which is None where its mapping names the files."""

    path: Path | None
    mapping: Path | None

    def load(self, shared_mapping: Any) -> rrm.ChoiceData:
        if self.path and self.path.is_dir():
            raise rrm.DataError(
                f"{self.path} is a folder. If it holds one study, write {self.path.name}.yaml beside it with "
                f"path: {self.path.name}/*.csv; if not, move it away."
            )
        data = rrm.load_dataset("table", path=self.path, mapping=self.mapping or shared_mapping)
        if not data.has_choices:
            raise rrm.DataError(
                " ".join(["It has no choices, or its mapping must name them.", *data.warnings])
            )
        return data


def sources_in(folder: Path, other: Collection[Path]) -> dict[str, Source]:
    """By name. Every file is a study but mappings, the tables that they name, notes and the `other` files."""
    skipped = {path.resolve() for path in other}
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.resolve() not in skipped
        and not path.name.startswith((".", "~$"))
        and path.suffix.lower() != ".md"
        and _name(path).lower() not in _NOT_DATA
    ]
    mappings = _by_name([path for path in files if path.suffix.lower() in _MAPPINGS])
    named = {name: _named_by(mapping) for name, mapping in mappings.items()}
    claimed = {file for each in named.values() for found in each.values() for file in found}
    claimed |= {parent for file in claimed for parent in file.parents}
    own = _by_name([p for p in files if p.suffix.lower() not in _MAPPINGS and p.resolve() not in claimed])
    for name, mapping in mappings.items():
        if ("path" in named[name]) == (name in own):
            problem = f"names other files than {own[name].name}" if name in own else "has no file of its name"
            raise rrm.DataError(
                f"The mapping {mapping} {problem}. Name it as its study's file is named, or give it a path."
            )
    return {name: Source(own.get(name), mappings.get(name)) for name in sorted(own.keys() | mappings.keys())}


def _name(path: Path) -> str:
    return (path.with_suffix("") if path.suffix.lower() in _PACKED else path).stem


def _by_name(files: list[Path]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in files:
        if (first := found.setdefault(_name(path), path)) != path:
            raise rrm.DataError(f"{first} and {path.name} are both the study '{_name(path)}'. Keep one.")
    return found


def _named_by(mapping: Path) -> dict[str, list[Path]]:
    """The files behind a mapping's path and menus_path."""
    try:
        settings = rrm.component("dataset", "table").settings_from(mapping.read_bytes())
    except (OSError, yaml.YAMLError, rrm.ConfigError) as error:
        raise rrm.ConfigError(f"The mapping {mapping} cannot be read: {error}") from None
    found = {}
    for key in settings.keys() & {"path", "menus_path"}:
        patterns = settings[key] if isinstance(settings[key], list | tuple) else [settings[key]]
        matches = [
            match
            for each in map(str, patterns)
            for match in (each, *glob.glob(each, root_dir=mapping.parent, recursive=True))  # noqa: PTH207
        ]
        found[key] = [(mapping.parent / match).resolve() for match in matches]
    return found
