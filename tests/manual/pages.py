"""A page of the manual as its examples and the output that it shows. docs/development.md has the notation."""

import dataclasses
import re
import shlex
import textwrap

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCE = r"```(?P<language>\w*) ?(?P<kind>\S*)\n(?P<code>(?:.*\n)*?)```\n"
_SHOWN = r"<!-- shown: (?P<request>.*?) -->\n\n(?P<body>```\w*\n(?:.*\n)*?```\n|(?:.+\n)+)"
_PARTS = re.compile(f"^(?:{_SHOWN}|{_FENCE})", re.MULTILINE)
_CODE_WIDTH, _PROSE_WIDTH = 100, 116


@dataclasses.dataclass(frozen=True)
class Example:
    """A fenced block. `kind` is the word after its language."""

    language: str
    kind: str
    code: str


@dataclasses.dataclass(frozen=True)
class Shown:
    """What a page shows of an example's results.

    Attributes:
        source: "output", the path of a file that an example wrote, or that of a script to run.
        options: Any of `from`, `before`, `lines` and `sampled`.
        body: The Markdown that shows it.
        span: Where it stands in the page, with its comment.
    """

    source: str
    options: dict
    body: str
    span: tuple

    @property
    def image(self):
        """The path that it shows, if it is a figure."""
        found = re.match(r"!\[.*?\]\((.*?)\)", self.body, re.DOTALL)
        return found and found[1]

    def excerpt(self, text):
        lines = [line.rstrip() for line in text.splitlines()]
        if "from" in self.options:
            lines = lines[_line_with(self.options["from"], lines) :]
        if "before" in self.options:
            lines = lines[: 1 + _line_with(self.options["before"], lines[1:])]
        if "lines" in self.options:
            lines = lines[: int(self.options["lines"])]
        return "\n".join(lines).strip("\n").splitlines()

    def as_markdown(self, text):
        """The wanted part of a text, in the present body's form: a fenced block, a quotation or plain."""
        lines = self.excerpt(text)
        if self.body.startswith("```"):
            fence = self.body.partition("\n")[0]
            lines = [fence, *(part for line in lines for part in _folded(line)), "```"]
        elif self.body.startswith(">"):
            escaped = [re.sub(r"([*$<])", r"\\\1", line) for line in lines]
            lines = [f"> {part}".strip() for line in escaped for part in _wrapped(line, _PROSE_WIDTH)]
        return "\n".join(lines) + "\n"

    def written(self):
        """With its comment, as it stands in a page."""
        options = [f"{key}={shlex.quote(value)}" for key, value in self.options.items()]
        return f"<!-- shown: {' '.join([self.source, *options])} -->\n\n{self.body}"


def parts(text):
    """A page's examples and shown results, in order."""
    for found in _PARTS.finditer(text):
        if found["request"] is None:
            yield Example(found["language"], found["kind"], found["code"])
        else:
            source, *words = shlex.split(found["request"])
            options = dict(word.partition("=")[::2] for word in words)
            assert options.keys() <= {"from", "before", "lines", "sampled"}, found["request"]
            yield Shown(source, options, found["body"], found.span())


def rewritten(text, shown):
    for each in sorted(shown, key=lambda each: each.span, reverse=True):
        text = text[: each.span[0]] + each.written() + text[each.span[1] :]
    return text


def _line_with(wanted, lines):
    places = [place for place, line in enumerate(lines) if wanted in line]
    assert places, f"No line has {wanted!r} in:\n" + "\n".join(lines)
    return places[0]


def _wrapped(line, width):
    return textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False) or [""]


def _folded(line):
    """Sentences are folded as a terminal would fold them, and the rows of a table are left whole."""
    return [line] if "  " in line else _wrapped(line, _CODE_WIDTH)
