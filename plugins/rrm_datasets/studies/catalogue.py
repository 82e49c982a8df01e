"""The table that gives each study's family and credit."""

import csv
import dataclasses
import hashlib
import io
from collections.abc import Mapping
from pathlib import Path

import charset_normalizer

import rrm

_CREDITS = ("credit", "authors", "repository", "source", "doi")


@dataclasses.dataclass(frozen=True)
class Catalogue:
    path: Path
    checksum: str
    families: dict[str, str]  # empty text where a study has none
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
    """studies.csv in the folder, or else a table of studies beside the folder and of its name."""
    inside = [path for path in folder.iterdir() if path.name.lower() == "studies.csv"]
    beside = folder.resolve().parent / f"{folder.resolve().name}.csv"
    return inside[0] if inside else beside if beside.is_file() and "study" in _rows(beside)[0] else None


def read(path: Path) -> Catalogue:
    header, *rows = _rows(path)
    if "study" not in header:
        raise rrm.DataError(f"{path} needs a column 'study' with the files' names, and then 'family'.")
    for column in {*filter(None, header)}:
        if header.count(column) > 1:
            raise rrm.DataError(f"{path} has two columns '{column}'. Keep one.")
    families, credits = dict[str, str](), dict[str, str]()
    for number, cells in enumerate(rows, 2):
        row = dict(zip(header, cells, strict=False))
        if any(cells[len(header) :]):
            raise rrm.DataError(
                f"{path}, row {number}, has more cells than columns. Put quotes around its texts."
            )
        if not any(cells):
            continue
        if (name := row.get("study", "")) in families or not name:
            raise rrm.DataError(f"{path}, row {number}, {f'repeats {name}' if name else 'names no study'}.")
        families[name] = row.get("family", "")
        credits[name] = "; ".join(
            row[key] if key in _CREDITS[:2] else f"{key}: {row[key]}" for key in _CREDITS if row.get(key)
        )
    _check_spelling(path, set(families.values()))
    return Catalogue(
        path, hashlib.sha256(path.read_bytes()).hexdigest(), families, credits, "family" in header
    )


def _check_spelling(path: Path, families: set[str]) -> None:
    """Two spellings of one family would let its studies train on each other."""
    seen: dict[str, str] = {}
    for family in sorted(families):
        if (first := seen.setdefault(family.casefold(), family)) != family:
            raise rrm.DataError(f"{path} has the families '{first}' and '{family}'. Spell a family one way.")


def _rows(path: Path) -> list[list[str]]:
    """With the header in lower case."""
    try:
        content = path.read_bytes()
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            found = charset_normalizer.from_bytes(content, cp_isolation=["utf_16", "cp1252"]).best()
            text = str(found or content.decode("latin-1"))
        text = text.lstrip("\ufeff\r\n")
        separator = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
        )
        header, *rows = [[cell.strip() for cell in row] for row in reader] or [[]]
    except (OSError, csv.Error) as error:
        raise rrm.DataError(f"The table of studies {path} cannot be read: {error}") from None
    return [[cell.lower() for cell in header], *rows]
