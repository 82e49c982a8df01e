"""Everything that a run writes, as bytes by file name."""

import base64
import importlib.metadata
import io
import json
import platform
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

from rrm._data.choices import ChoiceData
from rrm._engine.keys import digest
from rrm._errors import PluginError
from rrm._plugins.evaluators import Figure, Result
from rrm._plugins.registry import registry
from rrm._report import cells, fonts, latex
from rrm._rule_model.files import model_json
from rrm._rule_model.model import record_of
from rrm._version import __version__

SIMULATED = "SIMULATED DATA: these results describe a simulation, not people."
_LIBRARIES = ("rrm", "numpy", "pandas", "scipy", "scikit-learn", "numba", "torch", "hydra-core", "mlflow")


class Evaluated(Protocol):
    """What a report needs of a study."""

    data: ChoiceData
    results: list[Result]
    sources: dict[str, str]
    credits: list[str]

    @property
    def metrics(self) -> dict[str, float]: ...


class Picture(NamedTuple):
    """A figure inside a page: its PNG file in base 64, and its width there in pixels."""

    png: str
    width: int

    @classmethod
    def of(cls, figure: Figure, png: bytes, pixels_an_inch: int) -> Self:
        return cls(base64.b64encode(png).decode(), round(pixels_an_inch * figure.figure.get_figwidth()))


def in_order(results: Sequence[Result]) -> list[Result]:
    """Every section, as a report has them."""
    ordered = sorted(results, key=lambda result: (not result.summary, not result.first))
    sections = [each for whole in ordered for each in whole.flattened()]
    return sorted(sections, key=lambda each: (not each.summary, each.last))


def run_files(study: Evaluated, title: str, config: str | None, **labels: str | None) -> dict[str, bytes]:
    import jinja2

    data, files = study.data, dict[str, bytes]()
    banner = SIMULATED if data.simulated else ""
    sections = []
    results = in_order(study.results)
    for result in results:
        for name, content in _result_files(result, banner):
            if name in files and name != "model.json":
                raise PluginError(f"Two results both write {name}. Run each evaluator once, or rename one.")
            files.setdefault(name, content)
        pictures = {
            each.name: Picture.of(each, files[f"figures/{each.name}.png"], pixels_an_inch=100)
            for each in result.figures
        }
        sections.append({"result": result, "pictures": pictures})

    facts: dict[str, Any] = {
        "experiment": title,
        **labels,
        "data": data.name,
        "data_digest": _content_digest(data),
        "simulated": data.simulated,
        "versions": _versions(),
        "checksums": study.sources,
        "series": {key: values for result in results for key, values in result.series.items()},
    }
    details = {
        "Configuration": config,
        "Data checksums (SHA-256)": "\n".join(f"{sha}  {name}" for name, sha in study.sources.items()),
        "Versions": "\n".join(f"{name} {version}" for name, version in facts["versions"].items()),
    }
    has_summary = any(result.summary for result in results)
    open_warnings = {line for result in results if result.summary for line in result.warnings}
    folded_warnings = {line for result in results for line in result.warnings} - open_warnings
    template = jinja2.Template(Path(__file__).with_name("page.html").read_text("utf-8"), autoescape=True)
    page = template.render(
        title=f"{data.name}: {results[0].title if has_summary else title}",
        has_summary=has_summary,
        folded_warnings=len(folded_warnings),
        data=repr(data),
        banner=banner,
        warnings=data.warnings,
        notes=dict.fromkeys([*data.notes, *study.credits]),
        sections=sections,
        formatted=cells.formatted,
        note_of=cells.note,
        details=details,
    )
    files["report.html"] = page.encode(errors="replace")
    files |= {} if config is None else {"config.yaml": config.encode()}
    files["run.json"] = json.dumps(facts | {"files": [*files, "run.json", "metrics.json"]}, indent=1).encode()
    files["metrics.json"] = json.dumps(study.metrics, indent=1, allow_nan=False).encode()
    return files


def _result_files(result: Result, banner: str) -> Iterator[tuple[str, bytes]]:
    for table in result.tables:
        yield f"tables/{table.name}.csv", cells.as_csv(table)
        yield f"tables/{table.name}.tex", latex.as_latex(table, banner).encode()
    for figure in result.figures:
        yield from _pictures(figure, simulated=bool(banner))
    for name, text in result.files.items():
        yield f"text/{name}", text.encode(errors="replace")
    if result.fitted is not None:
        yield "model.json", model_json(record_of(result.fitted))


def _pictures(figure: Figure, simulated: bool) -> Iterator[tuple[str, bytes]]:
    import matplotlib

    # A figure travels without its report, so it carries the label itself: on the left, clear of legends.
    stamps = (
        [figure.figure.text(0, 1, "simulated data", ha="left", va="bottom", color="0.4", size=8)]
        if simulated
        else []
    )
    layout = figure.figure.get_layout_engine()
    pictures, tight = {}, "tight" if stamps else None
    # Journals refuse Type 3 fonts.
    with fonts.with_glyphs(figure.figure), matplotlib.rc_context({"pdf.fonttype": 42}):
        for ending, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            buffer = io.BytesIO()
            figure.figure.savefig(buffer, format=ending, dpi=170, bbox_inches=tight, metadata=metadata)
            pictures[f"figures/{figure.name}.{ending}"] = buffer.getvalue()
            figure.figure.set_layout_engine(None)  # Laying out is the slow part, and once is enough.
    figure.figure.set_layout_engine(layout)
    for stamp in stamps:
        stamp.remove()
    yield from pictures.items()


def _content_digest(data: ChoiceData) -> str:
    """Of the menus and choices as they were read: one file gives other data under other settings."""
    menus = data.menus
    offered = (menus.to_outcomes(), menus.available, menus.attributes, menus.covariates)
    return digest(offered, data.rates if data.has_choices else None, data.counts, data.trials)


def _versions() -> dict[str, str]:
    plugins = {entry.package for entries in registry().entries.values() for entry in entries.values()}
    versions = {"python": platform.python_version()}
    for name in (*_LIBRARIES, *sorted(plugins)):
        try:
            versions[name] = importlib.metadata.version(name)
        except (importlib.metadata.PackageNotFoundError, ValueError):
            continue  # A single file or a notebook has no version.
    return versions | {"rrm": __version__}  # An editable install's metadata may be older than its code.
