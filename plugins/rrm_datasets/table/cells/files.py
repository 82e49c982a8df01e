"""From paths, or a DataFrame, to a sheet."""

import glob
import gzip
import hashlib
import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import rrm
from rrm_datasets.table.cells import formats, limits
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.grid import Grid, from_frame
from rrm_datasets.table.cells.sheet import Sheet
from rrm_datasets.table.discovery import found_in
from rrm_datasets.table.remarks import Remarks
from rrm_datasets.table.settings import Settings, several


def open_sheet(source: Any, settings: Settings, remarks: Remarks) -> Sheet:
    if isinstance(source, pd.DataFrame):
        grids = [from_frame("DataFrame", source, "rows counted from 1")]
    else:
        known = found_in(formats, Format)
        grids = [_read(path, known, settings) for path in _find(source)]
    remarks.sources |= {grid.name: grid.checksum for grid in grids if grid.checksum}
    decimal = {"point": ".", "comma": ","}.get(settings.decimal or "", settings.decimal)
    sheet = Sheet.of(grids, decimal, several(settings.percent))
    remarks.notes.append(f"Read {len(sheet):,} rows from {sheet.name}: {grids[0].how}.")
    if len({grid.checksum for grid in grids}) < len(grids):
        remarks.warnings.append("Some of the files have the very same content. Is one of them a copy?")
    return sheet


def _find(given: Any) -> list[Path]:
    """The files behind a path, a glob or a list of them, each once."""
    files: list[Path] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        path = Path(str(item)).expanduser()
        if path.is_dir():
            raise rrm.DataError(f"{path} is a folder. Name its files with a pattern, such as '{path}/*.csv'.")
        matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        matches = [match for match in matches if match.is_file() and not match.name.startswith("~$")]
        if not matches:
            raise rrm.DataError(f"There is no file {path} (looked from {Path.cwd()}).")
        files += matches
    return list({file.resolve(): file for file in files}.values())


def _read(path: Path, known: Sequence[Format], settings: Settings) -> Grid:
    try:
        limits.check_bytes(str(path), path.stat().st_size)
        content = path.read_bytes()
        checksum = hashlib.sha256(content).hexdigest()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.MAX_BYTES + 1)
            limits.check_bytes(str(path), len(content))
        file = File(str(path), content, settings)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = next(each for each in known if each.matches(file)).read(file)
            grid = _only_table(file, found) if isinstance(found, Book) else found
    except (rrm.DataError, MemoryError):
        raise
    except Exception as error:  # the readers of these formats raise anything at all on a damaged file
        raise rrm.DataError(f"{path} cannot be read: {error}. Is it complete, and a table?") from error
    grid.checksum = checksum
    return grid


def _only_table(file: File, book: Book) -> Grid:
    if len(book.tables) != 1:
        sheet = file.settings.sheet
        problem = "several tables" if book.tables else f"no table{f' on a sheet {sheet!r}' if sheet else ''}"
        raise rrm.DataError(
            f"{file.name} has {problem}. Its sheets are {', '.join(book.titles)}; choose one with "
            "dataset.sheet=NAME."
        )
    return next(iter(book.tables.values()))()
