"""The BibTeX entries of the works that a text cites."""

import re
from pathlib import Path

import rrm

_LIBRARY = Path(__file__).parent.parent / "references.bib"


def cited_in(text: str) -> str:
    """Each entry of references.bib follows a comment that gives its citation, such as "% Neal, 2011"."""
    entries = re.findall(r"^% (.+)\n(@.*\n(?:.+\n)+)", _LIBRARY.read_text("utf-8"), re.MULTILINE)
    cited = [entry for citation, entry in entries if citation in text]
    return "\n".join(cited).replace("VERSION", rrm.__version__)
