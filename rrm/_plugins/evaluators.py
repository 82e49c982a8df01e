"""The evaluator interface and the plain results that an evaluator returns."""

from __future__ import annotations

import abc
import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from rrm._display import Displayed
from rrm._plugins.component import Component

if TYPE_CHECKING:
    import matplotlib.figure


@dataclasses.dataclass(frozen=True, eq=False)
class Table(Displayed):
    """A table of the report; `name` names its files. The frame's index is not shown.

    `formats` gives a format such as ".5f" for a column, or for all of them under "*".
    A `headline` table is also printed in the terminal.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = dataclasses.field(default_factory=dict)
    note: str = ""
    headline: bool = False


@dataclasses.dataclass(frozen=True, eq=False)
class Figure(Displayed):
    """A figure of the report; `name` names its files."""

    name: str
    caption: str
    figure: matplotlib.figure.Figure


@dataclasses.dataclass(eq=False)
class Result(Displayed):
    """One section of the report.

    `series` holds a value a split under a metric-like key. `text` and `warnings` are plain sentences,
    `conclusion` ends the terminal's output, a `fitted` rule model is saved as model.json, and a section
    that is `first` opens the report. `findings` is the typed record that the section was made from,
    and further `sections` follow it in the report, or close the report if they are `last`.
    Where any section is a `summary`, those come first and all others are folded away. `files` are texts
    by file name, such as "references.bib", which are written to the folder text/.
    """

    title: str
    metrics: dict[str, float] = dataclasses.field(default_factory=dict)
    series: dict[str, Sequence[float]] = dataclasses.field(default_factory=dict)
    tables: list[Table] = dataclasses.field(default_factory=list)
    figures: list[Figure] = dataclasses.field(default_factory=list)
    text: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    conclusion: str = ""
    fitted: Any = None
    first: bool = False
    findings: Any = None
    sections: list[Result] = dataclasses.field(default_factory=list)
    last: bool = False
    summary: bool = False
    files: dict[str, str] = dataclasses.field(default_factory=dict)

    def flattened(self) -> list[Result]:
        """This section and those that follow it, leaving out any that has nothing in it."""
        said = self.metrics or self.tables or self.figures or self.text or self.warnings or self.conclusion
        own = [self] if said or self.series or self.fitted or self.files else []
        return own + [each for section in self.sections for each in section.flattened()]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Evaluator(Component, abc.ABC):
    """An analysis. It asks the study for fits, and neither prints nor writes files.

    It is given data of several studies only if it sets `takes_studies`. One that `sums_up` the results
    of the evaluators before it is printed in their place.
    """

    takes_studies: ClassVar[bool] = False
    sums_up: ClassVar[bool] = False
    _kind = "evaluator"

    @abc.abstractmethod
    def evaluate(self, study: Any) -> Result:
        """Analyse an `rrm.Study`."""
