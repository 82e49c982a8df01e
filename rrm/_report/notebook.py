"""What a notebook shows: sections as HTML, with their figures inside."""

import dataclasses
import functools
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from rrm._arrays import Array
from rrm._data.choices import ChoiceData, Trials
from rrm._data.menus import Menus
from rrm._display import as_html
from rrm._plugins.evaluators import Figure, Result, Table
from rrm._report import cells, fonts, previews
from rrm._report.files import SIMULATED, Evaluated, Picture, in_order
from rrm._rule_model.model import FittedRuleModel

_MOST_ROWS, _MOST_COLUMNS = 30, 60


def sections_html(sections: Sequence[Result], simulated: bool = False) -> str:
    page: str = _template().render(
        sections=_without_repeats(sections),
        banner=SIMULATED if simulated else "",
        tables_of=_tables,
        formatted=cells.formatted,
        picture=_picture,
    )
    return page.encode(errors="replace").decode()


def study_html(study: Evaluated, models: Sequence[str]) -> str:
    text = [f"Models: {', '.join(models) or 'none'}."]
    text += [] if study.results else ['Nothing has been evaluated yet. Try study.evaluate("cv").']
    head = Result(f"Study of {study.data!r}", text=text, warnings=list(study.data.warnings))
    return sections_html([head, *in_order(study.results)], study.data.simulated)


def errors_html(model: str, plain: Array, weighted: Array) -> str:
    return sections_html([previews.of_errors(model, plain, weighted)])


@as_html.register
def _menus(menus: Menus) -> str:
    return sections_html([previews.of_menus(menus)])


@as_html.register
def _data(data: ChoiceData) -> str:
    return sections_html([previews.of_data(data)])


@as_html.register
def _trials(trials: Trials) -> str:
    return sections_html([previews.of_trials(trials)])


@as_html.register
def _fit(fit: FittedRuleModel) -> str:
    return sections_html([previews.of_fit(fit)])


@as_html.register
def _result(result: Result) -> str:
    return sections_html(in_order([result]) or [Result(result.title, text=["There is nothing to show."])])


@as_html.register
def _table(table: Table) -> str:
    return sections_html([Result("", tables=[table])])


@as_html.register
def _figure(figure: Figure) -> str:
    return sections_html([Result("", figures=[figure])])


def _without_repeats(sections: Sequence[Result]) -> list[Result]:
    """A summary quotes the sections below it. As in the report, they do not say those sentences again."""
    said = {line for each in sections if each.summary for line in (*each.text, each.conclusion)}
    shown = []
    for section in sections:
        if section.summary:
            shown.append(section)
            continue
        text = [line for line in section.text if line not in said]
        conclusion = "" if section.conclusion in said else section.conclusion
        shown.append(dataclasses.replace(section, text=text, conclusion=conclusion))
    return shown


def _tables(section: Result) -> list[Table]:
    """Cut to a size that a notebook holds. A section of metrics alone shows those."""
    tables = section.tables
    if section.metrics and not (tables or section.figures):
        frame = pd.DataFrame({"Metric": list(section.metrics), "Value": list(section.metrics.values())})
        tables = [Table("metrics", "", frame, {"*": ".6g"})]
    return [_cut(table) for table in tables]


def _cut(table: Table) -> Table:
    limits = zip(("rows", "columns"), table.frame.shape, (_MOST_ROWS, _MOST_COLUMNS), strict=True)
    left_out = [f"The first {most} of {count:,} {what}." for what, count, most in limits if count > most]
    frame = table.frame.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    return dataclasses.replace(table, frame=frame, note=" ".join([table.note, *left_out]).strip())


def _picture(figure: Figure) -> Picture:
    buffer = io.BytesIO()
    with fonts.with_glyphs(figure.figure):
        figure.figure.savefig(buffer, format="png", dpi=140, facecolor="white")
    return Picture.of(figure, buffer.getvalue(), pixels_an_inch=90)


@functools.cache
def _template() -> Any:
    import jinja2

    text = Path(__file__).with_name("notebook.html").read_text("utf-8")
    return jinja2.Template(text, autoescape=True, trim_blocks=True)
