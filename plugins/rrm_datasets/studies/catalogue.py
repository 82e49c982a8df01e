"""The table that gives each study's family and credit."""

import contextlib
import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import rrm
from rrm_datasets.table.cells import text
from rrm_datasets.table.cells.files import Request, open_sheet
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.dataset import Table
from rrm_datasets.table.remarks import Remarks

_CREDITS = ("credit", "authors", "repository", "source", "doi")


@dataclasses.dataclass(frozen=True)
class Catalogue:
    path: Path
    checksum: str
    how: str  # This says in words how the file was read.
    families: dict[str, str]  # A study with no family has an empty text.
    credits: dict[str, str]
    has_families: bool

    def for_files(self, names: Mapping[str, str]) -> "Catalogue":
        """With a study's name wherever the table has that of its file."""
        for file, name in names.items():
            if file != name and file in self.families and name in self.families:
                raise rrm.DataError(f"{self.path} lists both {name} and {file}. Keep one.")
        families, credits = (
            {names.get(k, k): v for k, v in each.items()} for each in (self.families, self.credits)
        )
        return dataclasses.replace(self, families=families, credits=credits)


def usual_place(folder: Path) -> Path | None:
    """A table named studies in the folder, or else a table of studies beside the folder and of its name."""
    inside = [
        path for path in sorted(folder.iterdir()) if path.name.lower() in ("studies.csv", "studies.xlsx")
    ]
    beside = folder.resolve().parent / f"{folder.resolve().name}.csv"
    return (
        inside[0] if inside else beside if beside.is_file() and _open(beside).sheet.usual("study") else None
    )


def read(path: Path) -> Catalogue:
    sheet, remarks = _open(path)
    if not sheet.usual("study"):
        raise rrm.DataError(f"{path} needs a column 'study' with the files' names, and then 'family'.")
    columns = {key: column for key in ("study", "family", *_CREDITS) if (column := sheet.usual(key))}
    cells = {key: sheet.labels(column, text.clean) for key, column in columns.items()}
    families, credits = dict[str, str](), dict[str, str]()
    for index in range(len(sheet)):
        row = {key: each[index] for key, each in cells.items() if each[index]}
        if (name := row.get("study", "")) in families or not name:
            raise sheet.error(index, None, f"it repeats {name}." if name else "it names no study.")
        families[name] = row.get("family", "")
        credits[name] = "; ".join(
            row[key] if key in _CREDITS[:2] else f"{key}: {row[key]}" for key in _CREDITS if key in row
        )
    _check_spelling(path, set(families.values()))
    return Catalogue(
        path, remarks.sources[str(path)], " ".join(remarks.notes), families, credits, "family" in columns
    )


def _check_spelling(path: Path, families: set[str]) -> None:
    """Two spellings of one family would let its studies train on each other."""
    seen: dict[str, str] = {}
    for family in sorted(families):
        if (first := seen.setdefault(family.casefold().rstrip("."), family)) != family:
            raise rrm.DataError(f"{path} has the families '{first}' and '{family}'. Spell a family one way.")


class _Opened(NamedTuple):
    sheet: Sheet
    remarks: Remarks


def _open(path: Path) -> _Opened:
    def opened(header: int | None) -> _Opened:
        request = Request(path, Table(header=header), lambda sheet: bool(sheet.usual("study")))
        return _Opened(open_sheet(request, remarks := Remarks()), remarks)

    # In a table of words a faulty row can pass for the header. From the first row, the error names it.
    with contextlib.suppress(rrm.DataError):
        if (found := opened(None)).sheet.usual("study"):
            return found
    return opened(1)
