"""Tables as LaTeX that compiles with pdflatex and the booktabs package alone.

pdflatex has few scripts, and shows the others' characters by number. XeLaTeX and LuaLaTeX, with fontspec,
show them in a font that was installed where the table was written.
"""

import itertools
import logging
import re
import unicodedata

from rrm._plugins.evaluators import Table
from rrm._report import cells, fonts

_ESCAPES = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}"}
    | {"−": "$-$", "–": "--", "—": "---", "×": r"$\times$", "±": r"$\pm$", "…": r"\ldots{}", "²": "$^2$"}
    | {"≥": r"$\geq$", "≤": r"$\leq$", "€": r"\texteuro{}", "£": r"\pounds{}", "’": "'", "Δ": r"$\Delta$"}
    | {"ε": r"$\varepsilon$", "φ": r"$\phi$", "σ": r"$\sigma$", "χ": r"$\chi$", "ρ": r"$\rho$"}
    | {"α": r"$\alpha$", "β": r"$\beta$", "γ": r"$\gamma$", "δ": r"$\delta$", "κ": r"$\kappa$"}
    | {"λ": r"$\lambda$", "ω": r"$\omega$", "†": r"\dag{}", "‡": r"\ddag{}", "·": r"$\cdot$", "√": r"$\surd$"}
    | {letter: letter for letter in "ßæÆøØœŒłŁ"}
)
_PLAIN_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327")
_SHRUNK_IF_WIDE = (
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox2{\resizebox{\linewidth}{!}{\usebox0}}"
    r"\sbox0{\usebox2}\fi\fi\usebox0"
)
_IN_FONT = (  # This macro takes a font, a text, and the text's code points for where that font cannot be had.
    r"\ifdefined\fontspec\protected\def\rrmtext#1#2#3{\IfFontExistsTF{#1}{{\fontspec{#1}#2}}{#3}}"
    r"\else\protected\def\rrmtext#1#2#3{#3}\fi"
)
_log = logging.getLogger("rrm")
_LONG_TEXT = 45
_LONGEST_FLOAT = 45  # A table with more rows than this does not fit on a page.


def escape(text: str) -> str:
    runs = itertools.groupby(_tidied(text), _is_foreign)
    return "".join(_in_font("".join(run)) if foreign else _plain("".join(run)) for foreign, run in runs)


def as_latex(table: Table, banner: str) -> str:
    """One float, or several where the table is longer than a page."""
    header, numeric, rows = cells.formatted(table)
    widths = [max((len(row[index]) for row in rows), default=0) for index in range(len(header))]
    columns = "".join(
        "r" if number else r"p{0.35\linewidth}" if width > _LONG_TEXT else "l"
        for number, width in zip(numeric, widths, strict=True)
    )
    page = _LONGEST_FLOAT // (4 if "p" in columns else 1)
    note = escape(f"{banner} {cells.note(table)}")
    lines = [r"% Needs \usepackage{booktabs}. With \usepackage{graphicx} too, a wide table shrinks to fit."]
    words = " ".join([table.caption, cells.note(table), *header, *itertools.chain(*rows)])
    if foreign := [
        each for each in dict.fromkeys(_tidied(words)) if _is_foreign(each) and each.isprintable()
    ]:
        _warn_of(foreign, table.name)
        lines += [
            r"% For other scripts than Latin, use XeLaTeX or LuaLaTeX with \usepackage{fontspec}.",
            _IN_FONT,
        ]
    for start in range(0, max(len(rows), 1), page):
        caption = escape(table.caption) + (" (continued)" if start else "")
        # A list of tables is set before this file defines anything.
        listed = f"[{{{_plain(_tidied(table.caption))}}}]" if r"\rrmtext" in caption else ""
        lines += [
            r"\clearpage" if start else "",
            r"\begin{table}[htbp]\centering\small",
            rf"\caption{listed}{{{caption}}}" + ("" if start else rf"\label{{tab:{table.name}}}"),
            rf"\sbox0{{\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            " & ".join(map(escape, header)) + r" \\",
            r"\midrule",
            *(" & ".join(map(_entry, row, numeric)) + r" \\" for row in rows[start : start + page]),
            r"\bottomrule",
            r"\end{tabular}}%",
            _SHRUNK_IF_WIDE,
            rf"\par\smallskip{{\footnotesize {note}\par}}" if note else "",
            r"\end{table}",
        ]
    return "\n".join(filter(None, lines)) + "\n"


def _entry(text: str, number: bool) -> str:
    return escape(text.replace("-", "−", 1) if number and text.startswith("-") else text)


def _tidied(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


def _is_foreign(character: str) -> bool:
    """Whether pdflatex lacks it."""
    base, *accents = list(unicodedata.normalize("NFD", character))
    latin = base.isascii() and base.isprintable() and set(accents) <= _PLAIN_ACCENTS and character < "\u0180"
    return not latin and character not in _ESCAPES


def _plain(text: str) -> str:
    return "".join(
        f"{{[}}U+{ord(each):04X}{{]}}" if _is_foreign(each) else _ESCAPES.get(each, each) for each in text
    )


def _in_font(text: str) -> str:
    family = fonts.family_for(text) if text.isprintable() else None
    if family and re.fullmatch(r"[A-Za-z0-9 .-]+", family):
        return rf"\rrmtext{{{family}}}{{{text}}}{{{_plain(text)}}}"
    return "".join(map(_in_font, text)) if len(text) > 1 else _plain(text)


def _warn_of(foreign: list[str], name: str) -> None:
    if lost := [each for each in foreign if not fonts.family_for(each)]:
        fonts.warn_of("".join(lost), f"{name}.tex has their numbers in their place")
    else:
        _log.warning(
            f"{name}.tex needs XeLaTeX or LuaLaTeX, with fontspec, to show {''.join(foreign[:12])}. "
            "pdflatex shows their numbers."
        )
