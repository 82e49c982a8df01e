"""R's .rds and .RData. They are parsed as data: nothing in them is evaluated."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.nested import Frame, book_of

_START = re.compile(rb"(RD[XAB][23]\r?\n)?([XB]\n(\0{3}[\2\3]|[\2\3]\0{3})|A\r?\n[23]\r?\n\d{6})")


@dataclasses.dataclass(frozen=True)
class _Labelled:
    """A column that haven brought from SPSS or Stata."""

    codes: Any
    labels: Mapping[Any, Any]


def _read(file: File) -> Book:
    import rdata

    parsed = rdata.parser.parse_data(file.content, altrep_constructor_dict=_bounded_sequences(file))
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _frame,
        "factor": _factor,
        "ordered": _factor,
    }
    converter = rdata.conversion.SimpleConverter(
        classes | {"haven_labelled": _labelled}, default_encoding=parsed.extra.encoding or "utf-8"
    )
    if not file.content.startswith(b"RD"):
        return book_of(file, _tree(converter.convert(parsed)), "R")
    objects: dict[str, Any] = {}
    for name, value in _workspace(parsed.object):
        objects[name := str(converter.convert(name))] = None
        with contextlib.suppress(
            NotImplementedError, AssertionError
        ):  # a function or a model, beside the data
            objects[name] = _tree(converter.convert(value))
    return book_of(file, objects, "R")


def _bounded_sequences(file: File) -> dict[bytes, Any]:
    """R stores 1:n in three numbers, whatever n is."""
    import rdata

    known, size = dict(rdata.parser.DEFAULT_ALTREP_MAP), 0

    def bounded(expand: Any) -> Any:
        def checked(state: Any) -> Any:
            nonlocal size
            limits.check_shape(file.name, int(state.value[0]), 1)
            limits.check_bytes(file.name, size := size + 8 * int(state.value[0]))
            return expand(state)

        return checked

    return known | {name: bounded(each) for name, each in known.items() if name.startswith(b"compact")}


def _workspace(pairs: Any) -> Iterator[tuple[Any, Any]]:
    while pairs.tag is not None:
        yield pairs.tag, pairs.value[0]
        pairs = pairs.value[1]


def _tree(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _tree(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_tree(each) for each in value]
    if getattr(value, "ndim", 0) == 2 and hasattr(value, "dims") and value.dims[1] in value.coords:
        return Frame(dict(zip(map(str, value[value.dims[1]].values), value.values.T, strict=True)))
    value = _column(value)
    return value[0] if isinstance(value, np.ndarray) and value.shape == (1,) else value


def _frame(columns: Any, attributes: Mapping[str, Any]) -> Frame | None:
    if not isinstance(columns, dict) or len(columns) != len(attributes["names"]):
        return None  # without names, or with one twice, we could not tell which column is which
    labels = {str(key): each.labels for key, each in columns.items() if isinstance(each, _Labelled)}
    flat = {str(key): _column(each) for key, each in columns.items()}
    return Frame({key: each for key, each in flat.items() if not isinstance(each, Frame)}, labels)


def _column(values: Any) -> Any:
    values = values.codes if isinstance(values, _Labelled) else values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if hasattr(values, "dims"):  # a vector with names, or what scale() returns
        values = values.values
    return values[:, 0] if isinstance(values, np.ndarray) and values.shape[1:] == (1,) else values


def _factor(codes: Any, attributes: Mapping[str, Any]) -> pd.Categorical:
    levels = np.array([*attributes["levels"], None], object)
    return pd.Categorical(levels[np.nan_to_num(_column(codes)).astype(int) - 1])


def _labelled(codes: Any, attributes: Mapping[str, Any]) -> _Labelled:
    labels = attributes.get("labels")
    if labels is None or not hasattr(labels, "dims"):
        return _Labelled(codes, {})
    return _Labelled(codes, dict(zip(labels.values, labels[labels.dims[0]].values, strict=True)))


R = Format(50, lambda file: bool(_START.match(file.content)), _read)
