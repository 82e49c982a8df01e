"""Print the manual's bibliography as a Markdown list, from the reports' references and the manual's own."""

import re
from pathlib import Path

from pybtex.database import Entry, Person
from pybtex.database.input.bibtex import Parser
from pybtex.richtext import Text

import rrm

ROOT = Path(__file__).resolve().parents[2]
FILES = [ROOT / "plugins/rrm_evaluators/write_up/references.bib", ROOT / "docs/references.bib"]


def plain(latex: str) -> str:
    """Words without their markup. Mathematics is left for the page to draw."""
    pieces = re.split(r"\{(\$.*?\$)\}", latex)
    pieces[::2] = (str(Text.from_latex(f"{{{piece}}}")) for piece in pieces[::2])
    return "".join(pieces).replace("\\&", "&").replace("`", "'")


def name(person: Person) -> str:
    initials = " ".join(f"{plain(each)[0]}." for each in person.first_names + person.middle_names)
    surname = plain(" ".join(person.prelast_names + person.last_names))
    if surname == "others":
        return "et al."
    return f"{surname}, {initials}" if initials else surname


def reference(entry: Entry) -> str:
    fields = {key.lower(): plain(value) for key, value in entry.fields.items()}
    authors = ", ".join(map(name, entry.persons["author"]))
    venue = fields.get("journal") or fields.get("booktitle")
    place = [f"*{venue}*" if venue else None, *(fields.get(key) for key in ("volume", "pages", "publisher"))]
    sentences = [f"{authors} ({fields['year']})", fields["title"], ", ".join(filter(None, place))]
    sentences = filter(None, [*sentences, fields.get("note", "").replace("VERSION", rrm.__version__)])
    return " ".join(each if each.endswith((".", "?")) else f"{each}." for each in sentences)


if __name__ == "__main__":
    entries = Parser(encoding="utf-8").parse_files(map(str, FILES)).entries  # a repeated key is an error
    for line in sorted(map(reference, entries.values())):
        print(f"- {line}")
