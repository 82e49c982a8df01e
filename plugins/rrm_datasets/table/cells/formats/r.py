"""R's .rds and .RData. They are parsed as data: nothing in them is evaluated."""

import contextlib
import dataclasses
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.decoding import decoded
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.grid import Unreadable
from rrm_datasets.table.cells.nested import Frame, book_of

_START = re.compile(rb"(RD[XAB][23]\r?\n)?([XB]\n(\0{3}[\2\3]|[\2\3]\0{3})|A\r?\n[23]\r?\n\d{6})")
# rdata raises any of these on an object that it does not know.
_FAILURES = (
    AssertionError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
)
_NO_COLUMN = Unreadable(
    "in R this column is itself a table or a list. Make a plain column of the part you need."
)


@dataclasses.dataclass(frozen=True)
class _Labelled:
    """A column that haven brought from SPSS or Stata."""

    codes: Any
    labels: Mapping[Any, Any]


def _read(file: File) -> Book:
    import rdata

    parsed = _parsed(file)
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _frame,
        "integer64": _integer64,
        "Date": lambda days, _: _times(_column(days) * 86400.0, None),
        "POSIXct": lambda seconds, attributes: _times(_column(seconds), attributes.get("tzone")),
        "POSIXlt": _clock_times,
    }
    classes |= dict.fromkeys(("factor", "ordered"), _factor)
    classes |= dict.fromkeys(("haven_labelled", "labelled"), _labelled)
    how = f"R{_recode(file, parsed)}"
    converter = rdata.conversion.SimpleConverter(classes, default_encoding="utf-8")
    if not file.content.startswith(b"RD"):
        return book_of(file, _tree(converter.convert(parsed)), how, heeded=("encoding",))
    objects: dict[str, Any] = {}
    for name, value in _workspace(parsed.object):
        objects[name := str(converter.convert(name))] = None
        with contextlib.suppress(*_FAILURES):  # A function or a model may be stored beside the data.
            objects[name] = _tree(converter.convert(value))
    return book_of(file, objects, how, heeded=("encoding",))


def _parsed(file: File) -> Any:
    import rdata

    try:
        return rdata.parser.parse_data(file.content, altrep_constructor_dict=_bounded_sequences(file))
    except rrm.RRMError:
        raise
    except _FAILURES as error:  # R does not store an object's length, so an unreadable one cannot be skipped.
        path = json.dumps(file.name, ensure_ascii=False)
        opening = f"load({path})" if file.content.startswith(b"RD") else f"NAME <- readRDS({path})"
        raise rrm.DataError(
            f"{file.name} cannot be read: it is incomplete, or holds an object that only R can open, such "
            f"as a fitted model ({error}). Save the table alone, with its name for NAME: "
            f'{opening}; write.csv(NAME, "table.csv", row.names = FALSE)'
        ) from error


def _recode(file: File, parsed: Any) -> str:
    """Turns strings of no marked encoding into UTF-8, and says what they were. Old files do not state it."""
    from rdata.parser import CharFlags, RObject

    unmarked, waiting = [], [parsed.object]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list | tuple):
            waiting += node
        elif isinstance(node, RObject) and not isinstance(node.value, bytes):
            waiting += [node.value, node.attributes, node.tag]
        elif isinstance(node, RObject) and not node.info.gp & (CharFlags.UTF8 | CharFlags.LATIN1):
            unmarked += [] if node.value.isascii() else [node]
    if not unmarked:
        return ""
    stated = None if parsed.extra.encoding in ("UTF-8", "ANSI_X3.4-1968", "ASCII") else parsed.extra.encoding
    lines = b"\n".join(node.value.replace(b"\n", b" ") for node in unmarked)
    strings, encoding = decoded(file.name, lines, file.settings.encoding or stated)
    for node, string in zip(unmarked, strings.split("\n"), strict=True):
        node.value, node.info.gp = string.encode(), CharFlags.UTF8
    return f", with text in {encoding}"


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
        return None  # Without names, or with one name twice, we could not tell which column is which.
    labels = {str(key): each.labels for key, each in columns.items() if isinstance(each, _Labelled)}
    flat = {str(key): _column(each) for key, each in columns.items()}
    plain = {
        key: each for key, each in flat.items() if isinstance(each, list) or getattr(each, "ndim", 0) == 1
    }
    others = [_NO_COLUMN] * max(map(len, plain.values()), default=0)
    return Frame({key: plain.get(key, others) for key in flat}, labels)


def _column(values: Any) -> Any:
    values = values.codes if isinstance(values, _Labelled) else values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if hasattr(values, "dims"):  # A vector with names has dimensions, and so does the result of scale().
        values = values.values
    return values[:, 0] if isinstance(values, np.ndarray) and values.shape[1:] == (1,) else values


def _factor(codes: Any, attributes: Mapping[str, Any]) -> pd.Categorical:
    levels = np.array([*attributes["levels"], None], object)
    return pd.Categorical(levels[np.nan_to_num(_column(codes)).astype(int) - 1])


def _integer64(values: Any, attributes: Mapping[str, Any]) -> rrm.Array:
    """bit64 and data.table keep a long integer in the bits of a double, and NA as the least of them."""
    bits = np.asarray(getattr(values, "values", values), np.float64).view(np.int64)
    return np.where(bits == np.iinfo(np.int64).min, None, bits.astype(object))  # type: ignore[call-overload,no-any-return]


def _times(seconds: Any, zone: Any) -> rrm.Array:
    """As the clock showed them in their own time zone, or else in UTC."""
    times = pd.to_datetime(
        np.where(np.isfinite(seconds), seconds, np.nan), unit="s", utc=True, errors="coerce"
    )
    with contextlib.suppress(*_FAILURES):
        times = times.tz_convert(str(zone[0]) or "UTC")
    return np.asarray(times.tz_localize(None).astype(object))


def _clock_times(parts: Mapping[str, Any], attributes: Mapping[str, Any]) -> rrm.Array:
    names = {"year": "year", "mon": "month", "mday": "day", "hour": "hour", "min": "minute", "sec": "second"}
    clock = pd.DataFrame({name: _column(parts[key]) for key, name in names.items()})
    clock = clock.assign(year=clock["year"] + 1900, month=clock["month"] + 1)
    return np.asarray(pd.to_datetime(clock, errors="coerce").astype(object))


def _labelled(codes: Any, attributes: Mapping[str, Any]) -> Any:
    """What SPSS declared missing is missing, as it is in SPSS's own files."""
    if not attributes.keys() & {"labels", "na_values", "na_range"}:
        # Hmisc's class of this name only gives a column a title, so the column's next class decides.
        return NotImplemented
    codes = pd.Series(_column(codes))
    missing = codes.isin(attributes.get("na_values", ()))
    if "na_range" in attributes:
        missing |= codes.between(*attributes["na_range"])
    labels: Any = attributes.get("labels")
    named = zip(labels.values, labels[labels.dims[0]].values, strict=True) if hasattr(labels, "dims") else ()
    return _Labelled(codes.mask(missing).to_numpy(), dict(named))


R = Format(50, lambda file: bool(_START.match(file.content)), _read)
