"""JSON, and several JSON values one after another, as in JSON Lines."""

import json
import re
from typing import Any

import rrm
from rrm_datasets.table.cells import limits
from rrm_datasets.table.cells.format import Book, File, Format
from rrm_datasets.table.cells.nested import book_of

# Space, comments and Markdown's fences may stand between values.
_ASIDE = r"(?:[\s,\x1a\x1e\ufeff]|(?://|```).*)*+"
_BETWEEN = re.compile(_ASIDE)


def _matches(file: File) -> bool:
    """A line of JSON above a CSV file's header does not make it JSON."""
    ends = file.content[-64:].rstrip(b"\0\x1a \t\r\n,`").endswith((b"]", b"}"))
    return bool(re.match(_ASIDE + r'(?:\[\s*[\[{\]]|\{\s*["}])', file.start)) and (
        ends or ".json" in file.name.lower()
    )


def _read(file: File) -> Book:
    content, encoding = file.text()
    limits.check_shape(file.name, max(content.count("{"), content.count("[") // 8), 1)
    limits.check_bytes(file.name, 8 * content.count(","))

    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            for key, value in pairs:
                if repr(found[key]) != repr(value):
                    raise rrm.DataError(f"{file.name} gives '{key}' two values in one record. Rename one.")
        return found

    decoder, values, at = json.JSONDecoder(object_pairs_hook=record, strict=False), [], 0
    try:
        while (at := _BETWEEN.match(content, at).end()) < len(content):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(content, at)
            values.append(value)
    except json.JSONDecodeError as error:
        raise rrm.DataError(f"{file.name}, line {error.lineno} is not valid JSON: {error.msg}.") from None
    lone = values[0] if len(values) == 1 else None
    how = f"JSON in {encoding}, rows counted from 1"
    book = book_of(file, values if lone is None else lone, how, heeded=("encoding",))
    # A lone value with no table in it may be a single trial.
    return book if book.tables else book_of(file, values, how, heeded=("encoding",))


JSON = Format(70, _matches, _read)
