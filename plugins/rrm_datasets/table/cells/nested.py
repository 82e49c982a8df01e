"""The tables in a tree of lists, records and arrays, as JSON, R and MATLAB hold them."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import Book, File
from rrm_datasets.table.cells.grid import Grid, from_cells, from_frame, from_rows
from rrm_datasets.table.cells.header import Header

_Table = Callable[[str], Grid]  # It takes the words that say where the table was found.
_DEEPEST, _FEW = 4, 20


@dataclasses.dataclass(frozen=True)
class Frame:
    """Columns that the format itself declares to be one table."""

    columns: Mapping[str, Any]
    value_labels: Mapping[str, Mapping[Any, Any]] = dataclasses.field(default_factory=dict)


def book_of(file: File, tree: Any, how: str, heeded: tuple[str, ...] = ()) -> Book:
    def read(title: str, table: _Table) -> Grid:
        grid = table(f"{how}, table {title!r}" if title else how)
        return dataclasses.replace(grid, heeded=(*grid.heeded, *heeded))

    found = {title or "table": (title, table) for title, table in _tables(file, tree, (), {})}
    others = [str(key) for key in tree if key not in found] if isinstance(tree, dict) else []
    outer = {title: title.rpartition(".")[0] or "table" for title in found}
    within = {title: each for title, each in outer.items() if each in found and each != title}
    tables = {title: functools.partial(read, *each) for title, each in found.items()}
    return Book([*found, *(others if "table" not in found else [])], tables, within)


def _tables(
    file: File, node: Any, path: tuple[str, ...], shared: dict[str, Any]
) -> Iterator[tuple[str, _Table]]:
    """`shared` are the single values that stand beside a table, such as a subject beside the trials."""
    title, node = ".".join(path), _regular(node)
    if isinstance(node, Frame):
        yield title, lambda how: _from_columns(file, node, how)
    elif isinstance(node, np.ndarray) and node.ndim == 2 and node.dtype.kind in "biuf":
        yield title, lambda how: _from_matrix(file, node, how)
    elif isinstance(node, np.ndarray) and node.ndim == 2:
        yield title, lambda how: from_rows(file.name, node.tolist(), how, file.settings)
    elif _are(node, dict):
        yield from _of_records(file, [shared | flat(record) for record in node], path)
    elif _are(node, list) and not any(isinstance(cell, dict) for cell in node[0]):
        yield title, lambda how: from_rows(file.name, node, how, file.settings)
    elif isinstance(node, dict | list) and len(path) < _DEEPEST:
        parts = node if isinstance(node, dict) else {str(at): each for at, each in enumerate(node, 1)}
        single = {key: value for key, value in parts.items() if isinstance(node, dict) and np.isscalar(value)}
        if columns := _equally_long(parts) if isinstance(node, dict) else {}:
            yield title, lambda how: _from_columns(file, Frame(single | columns), how)
        for key in [key for key, value in parts.items() if key not in columns and not np.isscalar(value)]:
            yield from _tables(file, parts[key], (*path, str(key)), single)


def _regular(node: Any) -> Any:
    """With the usual other ways of writing a table turned into columns or records."""
    # Each subject may have a list of trials.
    if isinstance(node, list) and any(_are(each, dict) for each in node):
        parts = [each if isinstance(each, list) else [each] for each in node]
        if all(isinstance(record, dict) for each in parts for record in each):
            return [{"part": at} | record for at, each in enumerate(parts, 1) for record in each]
    if not isinstance(node, dict) or not node:
        return node
    if _are(node.get("columns"), str) and _are(node.get("data"), list):
        return [node["columns"], *node["data"]]
    if _are(values := list(node.values()), dict):
        if all(map(_is_numbered, values)):
            return Frame({key: pd.Series(column, dtype=object) for key, column in node.items()})
        if _is_numbered(node) or (len(node) > 2 and all(each.keys() == values[0].keys() for each in values)):
            return [{"record": key} | record for key, record in node.items()]
    return node


def _are(node: Any, kind: type) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(each, kind) for each in node)


def _is_numbered(record: Mapping[Any, Any]) -> bool:
    return bool(record) and all(str(key).lstrip("-").replace(".", "", 1).isdigit() for key in record)


def _equally_long(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The vectors of the commonest length, if there are several."""
    by_length: dict[int, dict[str, Any]] = {}
    for key, value in parts.items():
        is_list = isinstance(value, list) and not any(isinstance(each, dict | Frame) for each in value[:1])
        if is_list or getattr(value, "ndim", 0) == 1:
            by_length.setdefault(len(value), {})[key] = value
    columns = max(by_length.values(), key=len, default={})
    return columns if len(columns) > 1 else {}


def _from_columns(file: File, table: Frame, how: str) -> Grid:
    rows = max((len(each) for each in table.columns.values() if not np.isscalar(each)), default=0)
    limits.check_shape(file.name, rows, len(table.columns))
    columns = {
        key: pd.Series(each, dtype=object) if isinstance(each, list) else each
        for key, each in table.columns.items()
    }
    return from_frame(file.name, pd.DataFrame(columns), how, table.value_labels)


def _from_matrix(file: File, matrix: Any, how: str) -> Grid:
    limits.check_shape(file.name, *matrix.shape)
    grid = from_cells(file.name, pd.DataFrame(matrix), Header(0, names_columns=False), how)
    return dataclasses.replace(grid, heeded=() if file.settings.header else grid.heeded)


def _of_records(
    file: File, rows: list[dict[str, Any]], path: tuple[str, ...]
) -> Iterator[tuple[str, _Table]]:
    """A table of the records, and one for each list of records inside them, such as a subject's trials."""

    def outer(how: str) -> Grid:
        limits.check_shape(file.name, len(rows), len(set().union(*rows)))
        return from_frame(file.name, pd.DataFrame(rows, dtype=object).drop(columns=inner), how)

    def below(key: str, how: str) -> Grid:
        own = [({k: v for k, v in row.items() if k not in inner}, row.get(key, ())) for row in rows]
        joined = [row | flat(each) for row, records in own if _are(records, dict) for each in records]
        return next(_of_records(file, joined, ()))[1](how)

    inner = list(dict.fromkeys(key for row in rows for key, value in row.items() if _are(value, dict)))
    yield ".".join(path), outer
    for key in inner:
        yield ".".join((*path, key)), functools.partial(below, key)


def flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Inner records become columns such as response.Q0, and a lottery's list of outcomes a.1.p."""
    fields: dict[str, Any] = {}
    for key, value in record.items():
        if _are(value, dict) and len(value) <= _FEW and all(len(each) == 2 for each in value):
            fields |= flat({f"{key}.{at}": each for at, each in enumerate(value, 1)}, prefix)
        # A mapping that is keyed by numbers is a lottery, and stays whole.
        if isinstance(value, dict) and not _is_numbered(value):
            fields |= flat(value, f"{prefix}{key}.")
        else:
            fields[f"{prefix}{key}"] = value
    return fields
