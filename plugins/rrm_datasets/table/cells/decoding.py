"""Bytes to text, for any format that is text."""

import codecs
import io
import itertools
import re
from typing import NamedTuple

import rrm

_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class Decoded(NamedTuple):
    text: str
    encoding: str  # This is in words, for the user.


def decoded(name: str, content: bytes, encoding: str | None) -> Decoded:
    """The text, and its encoding in words."""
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
        return Decoded(content.decode(encoding or "utf-8").lstrip("\ufeff"), encoding or "UTF-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise rrm.DataError(f"{name} is not {encoding} text ({error}). Set dataset.encoding.") from None
    lenient = content.decode("utf-8-sig", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(lenient))
    # A few stray bytes mean UTF-8 that was edited in another program.
    if len(re.findall(r"[^\x00-\x7f]", lenient)) >= 2 * stray:
        mended = _STRAY_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), lenient
        )
        return Decoded(mended, f"UTF-8 with {stray:,} stray bytes read as cp1252")
    import charset_normalizer

    # A table has too few letters to tell Western code pages apart, and Windows' is by far the commonest.
    lines = b"\n".join(itertools.islice((line for line in io.BytesIO(content) if not line.isascii()), 500))
    # Text in these encodings would hold zero bytes.
    wide = ["utf_16", "utf_16_be", "utf_16_le", "utf_32", "utf_32_be", "utf_32_le"]
    is_telling = re.search(b"[\x80-\xff]{3}", lines)
    best = charset_normalizer.from_bytes(lines, cp_exclusion=wide).best() if is_telling else None
    guess = best.encoding if best else "cp1252"
    return Decoded(content.decode(guess, errors="replace"), f"{guess} (a guess; dataset.encoding sets it)")
