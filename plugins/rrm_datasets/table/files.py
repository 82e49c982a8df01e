"""Opening files of any common format, encoding and separator as a grid of cells."""

import codecs
import contextlib
import csv
import dataclasses
import glob
import gzip
import hashlib
import io
import itertools
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table import text

MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_BYTES = 1 << 30  # of one file, uncompressed
_HEAD = 60  # rows in which the header is looked for
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SEPARATORS = (",", ";", "\t", "|", " ")


@dataclasses.dataclass
class Grid:
    """The rows below the header. The frame's index is the row number that the user sees."""

    name: str
    frame: pd.DataFrame
    how: str = ""
    checksum: str = ""
    separator: str = ""
    value_labels: dict[str, dict[str, str]] = dataclasses.field(default_factory=dict)  # by column and code


def find(given: Any) -> list[Path]:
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


def read(path: Path, sheet: str | None, encoding: str | None, separator: str | None) -> Grid:
    try:
        _within_limit(path, path.stat().st_size)
        content = path.read_bytes()
        checksum = hashlib.sha256(content).hexdigest()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            _within_limit(path, len(content))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            grid = _by_format(path, content, sheet, encoding, separator)
    except (rrm.DataError, MemoryError):
        raise
    except Exception as error:  # the readers of these formats raise anything at all on a damaged file
        raise rrm.DataError(f"{path} cannot be read: {error}. Is it complete, and a table?") from error
    grid.checksum = checksum
    return grid


def from_frame(name: str, frame: pd.DataFrame, how: str) -> Grid:
    frame = frame.reset_index(drop=not any(frame.index.names))
    _check_size(name, *frame.shape)
    frame.columns = _distinct([text.label(column) for column in frame.columns])
    return Grid(name, frame.set_axis(np.arange(1, len(frame) + 1)), how)


def _by_format(
    path: Path, content: bytes, sheet: str | None, encoding: str | None, separator: str | None
) -> Grid:
    name, stream = str(path), io.BytesIO(content)
    if content.startswith(b"PAR1"):
        import pyarrow.parquet

        shape = pyarrow.parquet.read_metadata(stream)
        _check_size(name, shape.num_rows, shape.num_columns)
        return from_frame(name, pd.read_parquet(stream), "Parquet")
    if content.startswith(b"<stata_dta>") or ".dta" in path.name.lower():
        return _stata(name, content)
    if content.startswith(b"PK\x03\x04"):
        _within_limit(path, sum(member.file_size for member in zipfile.ZipFile(stream).infolist()))
        return _workbook(name, stream, sheet)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"$FL", b"\x80\x04", b"\x80\x05", b"%PDF")):
        raise rrm.DataError(
            f"{path} is in a format that rrm does not read. Save it as CSV, xlsx, Parquet or Stata."
        )
    return _delimited(name, *_decoded(name, content, encoding), separator)


def _stata(name: str, content: bytes) -> Grid:
    codes = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    grid = from_frame(name, codes, "Stata, with the stored codes rather than their labels")
    with contextlib.suppress(ValueError):  # pandas refuses labels that repeat
        for column, shown in pd.read_stata(io.BytesIO(content)).select_dtypes("category").items():
            pairs = pd.DataFrame({"code": codes[column], "label": shown}).dropna().drop_duplicates()
            grid.value_labels[column] = {text.code(code): text.code(label) for code, label in pairs.values}
    return grid


def _workbook(name: str, stream: io.BytesIO, sheet: str | None) -> Grid:
    import openpyxl

    filled = {}
    for page in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
        if page.title == sheet or (sheet is None and page.sheet_state == "visible"):
            page.reset_dimensions()
            filled[page.title] = [[_as_shown(cell) for cell in row] for row in page.iter_rows()]
    # A sheet of notes beside the data is no rival to it.
    tables = [
        title
        for title, rows in filled.items()
        if sum(sum(c is not None for c in row) > 2 for row in rows) > 1
    ]
    tables = tables or [title for title, rows in filled.items() if sheet and rows]
    if len(tables) != 1:
        titles = ", ".join(openpyxl.load_workbook(stream, read_only=True).sheetnames)
        problem = "several tables" if tables else f"no table{f' on a sheet {sheet!r}' if sheet else ''}"
        raise rrm.DataError(
            f"{name} has {problem}. Its sheets are {titles}; choose one with dataset.sheet=NAME."
        )
    rows = filled[tables[0]]
    header = _header_row(rows[:_HEAD])[0]
    cells = pd.DataFrame(rows[header:], dtype=object)
    return Grid(name, _below_header(name, cells, header), f"sheet {tables[0]!r}, header in row {header + 1}")


def _as_shown(cell: Any) -> Any:
    """Excel stores 40% as 0.4. With its sign kept, it cannot be divided by 100 a second time."""
    percent = (
        cell.data_type == "n" and cell.value is not None and re.search(r'(?<!["\\])%', cell.number_format)
    )
    return f"{100 * cell.value:.14e}%" if percent else cell.value


def _decoded(name: str, content: bytes, encoding: str | None) -> tuple[str, str]:
    marks = {
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        b"\xff\xfe": "utf-16",
        b"\xfe\xff": "utf-16",
    }
    encoding = encoding or next((each for mark, each in marks.items() if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 4:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff"), encoding or "UTF-8"
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise rrm.DataError(f"{name} is not {encoding} text ({error}). Set dataset.encoding.") from None
    lenient = content.decode("utf-8-sig", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(lenient))
    if len(re.findall(r"[^\x00-\x7f]", lenient)) >= 2 * stray:  # UTF-8 that was edited in another program
        mended = _STRAY_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), lenient
        )
        return mended, f"UTF-8 with {stray:,} stray bytes read as cp1252"
    import charset_normalizer

    # A table has too few letters to tell Western code pages apart, and Windows' is by far the commonest.
    lines = b"\n".join(itertools.islice((line for line in io.BytesIO(content) if not line.isascii()), 500))
    best = charset_normalizer.from_bytes(lines).best() if re.search(b"[\x80-\xff]{3}", lines) else None
    guess = best.encoding if best else "cp1252"
    return content.decode(guess, errors="replace"), f"{guess} (a guess; dataset.encoding sets it)"


def _delimited(name: str, content: str, encoding: str, separator: str | None) -> Grid:
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in content:
        raise rrm.DataError(f"{name} is not a text table: it holds zero bytes. Save it as CSV or xlsx.")
    if "```" in content:
        content = re.sub(r"(?m)^```\w*$", "", content)
    lines = content[: 1 << 24].split("\n", _HEAD)[:_HEAD]
    if hint := re.match(r'"?sep=(.)', lines[0]):
        separator, lines[0] = separator or hint[1], ""
    candidates = [{"tab": "\t", r"\t": "\t"}.get(separator, separator)] if separator else _SEPARATORS
    heads = {each: [_fields(line, each) for line in lines] for each in candidates}
    # Spaces separate words in titles too, so they count only where nothing else makes a header.
    separator = max(heads, key=lambda each: min(_header_row(heads[each])[1], 1.5 if each == " " else np.inf))
    header = _header_row(heads[separator])[0]
    width = max(map(len, heads[separator][header:]))
    if not content.strip():
        raise rrm.DataError(f"{name} is empty.")
    _check_size(name, content.count("\n"), width)
    try:
        cells = pd.read_csv(
            io.BytesIO(content.split("\n", header)[-1].encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
        )
    except pd.errors.ParserError as error:
        line = re.search(r"fields in line (\d+)", str(error))
        if line:
            raise _too_many_cells(name, int(line[1]) + header) from None
        raise rrm.DataError(f"{name} has a quotation mark that is never closed: {error}") from None
    for column in cells if '"' in content else ():
        for cell in cells[column].cat.categories:
            if "\n" in cell and cell.count(separator) >= width - 1:
                raise rrm.DataError(
                    f"{name}, row {(cells[column] == cell).argmax() + header + 1} "
                    "opens a quotation mark that "
                    "swallows the rows below it. Remove the mark, or double it."
                )
    numbered = len(cells) > 1 and str(cells.iat[1, 0]).isdigit() and lines[header + 1].startswith('"')
    if numbered and all(
        len(row) in (0, len(heads[separator][header]) + 1) for row in heads[separator][header + 1 :]
    ):
        cells = cells.astype(object)  # R's write.table gives its row names no heading
        cells.iloc[0] = ["", *cells.iloc[0, :-1]]
    how = f"{encoding}, separated by {separator!r}, header in row {header + 1}"
    return Grid(name, _below_header(name, cells, header), how, separator=separator)


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(
            csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=separator != "\t"), []
        )
    except csv.Error:
        return []


def _header_row(rows: list[Any]) -> tuple[int, int]:
    """The first row with the most different names, and their number. A comment or a sentence has none."""
    scores = [len({cell for cell in row[:500] if text.is_name(cell) and len(cell) < 80}) for row in rows]
    filled = [sum(bool(text.clean(cell)) for cell in row) for row in rows]
    widest = max(
        (len(row) for row, score in zip(rows, scores, strict=True) if score < max(scores)), default=0
    )
    comment = [
        bool(row) and str(row[0]).startswith("# ") and count != widest
        for row, count in zip(rows, filled, strict=True)
    ]
    scores = [0 if skip else score for score, skip in zip(scores, comment, strict=True)]
    return (int(np.argmax(scores)), max(scores)) if scores else (0, 0)


def _below_header(name: str, cells: pd.DataFrame, header: int) -> pd.DataFrame:
    names = [text.label(cell) for cell in cells.iloc[0]]
    frame = cells.iloc[1:].set_axis(np.arange(len(cells) - 1) + header + 2)
    named = max((index for index, each in enumerate(names) if each), default=-1) + 1
    for column in frame.columns[named:]:
        used = frame[column].map(lambda cell: bool(text.clean(cell))).fillna(False).to_numpy(bool)
        if used.any():
            raise _too_many_cells(name, frame.index[used.argmax()])
    frame = frame.iloc[:, :named].set_axis(_distinct(names[:named]), axis=1)
    if named > 1:  # files that were pasted together repeat their header
        repeats = np.logical_and.reduce([frame.iloc[:, k] == cells.iat[0, k] for k in (named - 2, named - 1)])
        frame = frame[~repeats] if repeats.any() else frame
    return frame


def _distinct(names: list[str]) -> list[str]:
    """A repeated name is marked, so that using it can be refused."""
    seen: dict[str, int] = {}
    marked = []
    for index, name in enumerate(names):
        seen[name] = seen.get(name, -1) + 1
        marked.append(name + "\0" * seen[name] if name else f"(column {index + 1})")
    return marked


def _too_many_cells(name: str, row: int) -> rrm.DataError:
    return rrm.DataError(
        f"{name}, row {row} has more cells than the header has names. Name every column, and put values that "
        "contain the separator, such as 0,5, in quotes."
    )


def _within_limit(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise rrm.DataError(
            f"{path} holds more than the limit of {MAX_BYTES >> 20:,} MB. Drop unused columns."
        )


def _check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS + _HEAD or columns > MAX_COLUMNS:
        raise rrm.DataError(
            f"{name} has {rows:,} rows and {columns:,} columns; the limits "
            f"are {MAX_ROWS:,} and {MAX_COLUMNS:,}. "
            "Give counts for each menu instead of single trials."
        )
