"""Installed fonts for characters that the usual one lacks, such as Chinese and Japanese."""

import contextlib
import functools
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

_log = logging.getLogger("rrm")
# Fonts with these words in their file names are tried first.
_LIKELY = ("cjk", "han", "hei", "gothic", "hiragino", "pingfang", "sans")


def family_for(text: str) -> str | None:
    """The name of a font of this system that has every character of a text, if there is one."""
    wanted = set(map(ord, text))
    for file in _installed():
        family, characters = _opened(file)
        if wanted <= characters:
            _offer(file)
            return family
    return None


@contextlib.contextmanager
def with_glyphs(figure: Any) -> Iterator[None]:
    """For drawing a matplotlib figure: each text falls back on fonts that have what its own lacks."""
    from matplotlib import font_manager, text

    for axes in figure.axes:  # A tick has no text until it is asked for.
        axes.get_xticklabels()
        axes.get_yticklabels()
    lost = ""
    for label in figure.findobj(lambda each: isinstance(each, text.Text) and not each.get_text().isascii()):
        own = _opened(font_manager.findfont(label.get_fontproperties())).characters
        lacking = "".join(each for each in label.get_text() if ord(each) not in own and each.isprintable())
        if not lacking:
            continue
        families = [whole] if (whole := family_for(lacking)) else [family_for(each) for each in lacking]
        label.set_fontfamily(list(dict.fromkeys([*label.get_fontfamily(), *filter(None, families)])))
        lost += "".join(each for each in lacking if not family_for(each))
    if lost:
        warn_of(lost, "A figure shows boxes in their place")
    with warnings.catch_warnings():
        if lost:  # One warning is enough, where matplotlib gives one for each character.
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def warn_of(characters: str, consequence: str) -> None:
    """Says that no font has some `characters`, and the `consequence` for the output."""
    shown = "".join(dict.fromkeys(characters))[:12]
    _log.warning(
        f"No installed font has the characters {shown}. {consequence}. Install one that does, such as Noto "
        "Sans CJK for Chinese, Japanese and Korean, and run again."
    )


@functools.cache
def _installed() -> list[str]:
    """Asked of the system, since matplotlib's own list lacks any font that was installed after it."""
    from matplotlib import font_manager

    def rank(file: str) -> tuple[bool, int, int, str]:
        name = Path(file).stem.lower()
        is_styled = any(word in name for word in ("bold", "italic", "oblique", "light", "thin", "black"))
        likely = next((at for at, word in enumerate(_LIKELY) if word in name), len(_LIKELY))
        return is_styled, likely, len(name), file

    # A font of last resort has a box for every character.
    return sorted(
        (each for each in font_manager.findSystemFonts() if "lastresort" not in each.lower()), key=rank
    )


class _Font(NamedTuple):
    family: str
    characters: frozenset[int]


@functools.cache
def _opened(file: str) -> _Font:
    """A font that is damaged, or holds only bitmaps, has no characters."""
    from matplotlib import ft2font

    try:
        font = ft2font.FT2Font(file)
    except (OSError, RuntimeError):
        return _Font("", frozenset())
    return _Font(font.family_name, frozenset(font.get_charmap() if font.scalable else ()))


@functools.cache
def _offer(file: str) -> None:
    from matplotlib import font_manager

    if all(each.fname != file for each in font_manager.fontManager.ttflist):
        font_manager.fontManager.addfont(file)
