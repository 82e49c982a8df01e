"""Tables as LaTeX that compiles with pdflatex and the booktabs package alone."""

import unicodedata

from rrm._plugins.evaluators import Table
from rrm._report import cells

_ESCAPES = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}"}
    | {"−": "$-$", "–": "--", "—": "---", "×": r"$\times$", "±": r"$\pm$", "…": r"\ldots{}", "²": "$^2$"}
    | {"≥": r"$\geq$", "≤": r"$\leq$", "€": r"\texteuro{}", "£": r"\pounds{}", "’": "'", "Δ": r"$\Delta$"}
    | {"ε": r"$\varepsilon$", "φ": r"$\phi$", "σ": r"$\sigma$", "χ": r"$\chi$", "ρ": r"$\rho$"}
    | {letter: letter for letter in "ßæÆøØœŒłŁ"}
)
_PLAIN_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327")
_SHRUNK_IF_WIDE = (
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox2{\resizebox{\linewidth}{!}{\usebox0}}"
    r"\sbox0{\usebox2}\fi\fi\usebox0"
)
_LONG_TEXT = 45
_LONGEST_FLOAT = 45  # rows


def escape(text: str) -> str:
    return "".join(map(_character, " ".join(unicodedata.normalize("NFC", text).split())))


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
    for start in range(0, max(len(rows), 1), page):
        caption = escape(table.caption) + (" (continued)" if start else "")
        lines += [
            r"\clearpage" if start else "",
            r"\begin{table}[htbp]\centering\small",
            rf"\caption{{{caption}}}" + ("" if start else rf"\label{{tab:{table.name}}}"),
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


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    base, *accents = list(unicodedata.normalize("NFD", character))
    latin = base.isascii() and base.isprintable() and set(accents) <= _PLAIN_ACCENTS and character < "\u0180"
    return character if latin else f"{{[}}U+{ord(character):04X}{{]}}"
