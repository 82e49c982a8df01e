"""Cells as people type them: missing marks, labels, and numbers in any common spelling."""

import datetime
import decimal as decimals
import functools
import math
import numbers
import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "-", "--"}
_DASHES = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-") | {"⁄": "/", "’": "'"} | dict.fromkeys("\u200b\ufeff\u200e\u200f")
)
_CURRENCY = re.compile(
    r"\b(?:eur|usd|gbp|chf|cad|aud|jpy|cny|ils|nis|sek|nok|dkk|pln|inr|ecu|kr|us(?=\$))(?![a-z])|(?<=\d)(?:eur|usd|gbp|chf)\b"
)
_SIGNS = {"eur": "€", "gbp": "£", "ils": "₪", "nis": "₪", "inr": "₹"}
_SIGNS |= dict.fromkeys(("us", "usd", "cad", "aud"), "$") | dict.fromkeys(("jpy", "cny"), "¥")
_SIGNS |= dict.fromkeys(("sek", "nok", "dkk"), "kr")
_PLAIN = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_SURELY_PLAIN = re.compile(r"-?(\d+(\.\d\d?|\.\d{4,})?|0\.\d+)", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])(\d*))?", re.ASCII)


class Ambiguous(ValueError):
    """A number such as 1,234, in a table that does not show its decimal mark."""


def clean(value: Any) -> str:
    if not isinstance(value, str) and (value is None or (pd.api.types.is_scalar(value) and pd.isna(value))):
        return ""
    text = str(value)
    if isinstance(value, datetime.datetime):  # Most formats store a day as its midnight.
        text = text.removesuffix(" 00:00:00")
    if not text.isascii():  # NFKC alone would turn 1½ into 11/2, and 10² into 102.
        text = unicodedata.normalize("NFKC", re.sub("(?<=[0-9])(?=[¼-¾⅐-⅞²³¹⁰-⁹])", " ", text)).translate(
            _DASHES
        )
    return " ".join(text.split())


def label(value: Any) -> str:
    """A cell as a label: 1, 1.0 and "1.0" are the same."""
    text = clean(value)
    if "." not in text and "," not in text and "+" not in text:
        return text
    # numpy and MATLAB save whole numbers in this notation.
    if re.fullmatch(r"-?\d(\.\d+)?[eE]\+0\d", text) and float(text).is_integer():
        return str(int(float(text)))
    # Three zeros are left alone, since 1.000 could be a thousand.
    whole = re.fullmatch(r"(-?\d+)[.,](0{1,2}|0{4,})", text)
    return whole[1] if whole else text


def code(value: Any) -> str:
    """A label for comparing, where case does not matter."""
    return label(value).casefold()


def plainer(cell: str) -> str:
    """A code without what typing or a program adds: "accept." is accept, "['f']" is f, and "(9)" is -9."""
    cell = label(cell.strip("[]'\"“”‘’").rstrip(".,;:!"))
    digits, factor = _bare(cell) if re.fullmatch(r"[-+(]? ?[\d.,]+ ?[-)]?", cell) else (cell, 1)
    return f"-{label(digits)}" if factor < 0 else label(digits)


@functools.lru_cache(maxsize=1 << 16, typed=True)
def squash(name: Any) -> str:
    """A column's name for comparing: its letters and digits, without a unit or oTree's "player."."""
    bare = re.sub(r"^player\.|[(\[](%|[^\w\s]|[a-z]{3,7})[)\]]$", "", clean(name).casefold())
    return re.sub(r"[\W_]", "", bare)


def words(name: str) -> list[str]:
    """The words of a name such as riskySide or risky_side2, in lower case."""
    return [each.lower() for each in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def is_name(value: Any) -> bool:
    """Whether a cell could head a column."""
    if not isinstance(value, str) or _SURELY_PLAIN.fullmatch(value) or "\t" in value.strip():
        return False
    text = clean(value).casefold()
    if text in MISSING or re.search(r"[;|]", text) or not re.search(r"[^\W\d_]", text):
        return False
    return not _PLAIN.fullmatch(_bare(text).digits)


def number(value: Any, decimal: str | None) -> float:
    """NaN for a missing mark. `decimal` settles only what the cell itself leaves open."""
    if isinstance(value, float):
        return value
    if isinstance(value, str):
        if not value:
            return math.nan
        if _SURELY_PLAIN.fullmatch(value):
            return float(value)
    elif isinstance(value, numbers.Real | decimals.Decimal) and not isinstance(value, bool | np.bool_):
        return float(value)
    text = _unquoted(clean(value).casefold())
    if text in MISSING:
        return math.nan
    text, factor = _bare(text)
    if text in ("inf", "infinity", "∞"):
        return math.inf
    if fraction := re.fullmatch(r"(?:(\d+) )?(\d+) ?/ ?([1-9]\d*)", text, re.ASCII):
        whole, above, below = (float(part or 0) for part in fraction.groups())
        return (whole + above / below) / factor
    if _EITHER.fullmatch(text):
        if decimal is None:
            raise Ambiguous(text)
        text = text if decimal in text else re.sub("[.,]", "", text)
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError(text)
    return float(text) / factor


def is_number(cell: Any) -> bool:
    try:
        return not math.isnan(number(cell, "."))
    except (ValueError, OverflowError):
        return False


def is_nines(value: float) -> bool:
    """Whether a number is like -99 or 9999, which often stand for a missing value."""
    return bool(re.fullmatch(r"-9{2,}|9{4,}", f"{value:g}"))


def currency(value: Any) -> str | None:
    """The unit of money that a cell names, by its sign where it has one."""
    if not isinstance(value, str) or not value or value.lstrip("-").replace(".", "").isdigit():
        return None
    text = clean(value).casefold()
    if code := _CURRENCY.search(text):
        return _SIGNS.get(code[0], code[0].upper())
    return next((sign for sign in text if unicodedata.category(sign) == "Sc"), None)


def decimal_mark(value: Any) -> str | None:
    """The decimal mark that a cell gives away, if it does."""
    text = _bare(_unquoted(clean(value).casefold())).digits if isinstance(value, str) else ""
    if _EITHER.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2] or {".": ",", ",": "."}.get(grouped[1])
    found = re.fullmatch(r"\d*([.,])\d+(e[+-]?\d+)?", text, re.ASCII)
    return found[1] if found else None


def _unquoted(text: str) -> str:
    """MATLAB writes a number that is text as '20', and spreadsheets as '20 or ="20"."""
    quoted = re.fullmatch(r"=?(['\"])(.*)\1|'(.+)", text)
    return (quoted[2] or quoted[3] or "").strip() if quoted else text


class _Bare(NamedTuple):
    digits: str
    divisor: float


def _bare(text: str) -> _Bare:
    """The digits without sign, currency or percent, and what to divide them by."""
    if not text.replace(".", "").isdigit():
        text = "".join(c for c in _CURRENCY.sub("", text) if unicodedata.category(c) != "Sc").strip()
    factor = 1.0
    if text.endswith("%"):
        text, factor = text[:-1].strip(), 100.0
    if text.startswith("(") and text.endswith(")"):
        text, factor = text[1:-1], -factor
    elif re.search(r"\d[.,]-$", text):  # A price such as 12,- is a whole amount.
        return _bare(text[:-2])
    elif text.startswith("-") != text.endswith("-"):
        text, factor = text.removeprefix("-").removesuffix("-"), -factor
    return _Bare(text.removeprefix("+").strip(), factor)
