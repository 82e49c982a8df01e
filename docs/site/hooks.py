"""MkDocs hooks, with which pages that read well as plain Markdown become a site that needs no network."""

import html
import importlib
import logging
import re

from latex2mathml.converter import convert

_log = logging.getLogger("mkdocs.hooks")
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, **_: object) -> str:
    # The word after a code block's language is for the tests, and Python-Markdown does not know it.
    markdown = re.sub(r"^(```\w+) \S+$", r"\1", markdown, flags=re.MULTILINE)
    return re.sub(r"^<!-- docstrings: (\S+) -->$", _docstrings, markdown, flags=re.MULTILINE)


def on_page_content(content: str, **_: object) -> str:
    """Browsers draw MathML by themselves, so no script or font has to be fetched."""
    return _EQUATION.sub(_as_mathml, content)


def _docstrings(found: re.Match[str]) -> str:
    """An instruction to mkdocstrings for each public name of a module, so that none can be forgotten."""
    module = found[1]
    names = importlib.import_module(module).__all__
    return "\n\n".join([f"## Everything in `{module}`", *(f"::: {module}.{name}" for name in names)])


def _as_mathml(found: re.Match[str]) -> str:
    tag, latex = found[1], html.unescape(found[2])
    mathml = convert(latex, display="block" if tag == "div" else "inline")
    if "\\" in mathml:  # the converter passes on a command that it does not know
        _log.warning(f"This equation cannot be converted to MathML: {latex}")
    # It sets a function's name against its argument, and takes the sign for "is distributed as" for a letter.
    mathml = re.sub(r"<mi>(exp|log|sinh)</mi>", r'<mo lspace="0.15em" rspace="0.15em">\1</mo>', mathml)
    mathml = re.sub(r"<m[io]>(~|&#x0007E;)</m[io]>", "<mo>&#x223C;</mo>", mathml)
    return f'<{tag} class="equation">{mathml}</{tag}>'
