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

    from rrm._rule_model.model import FittedRuleModel
    from rrm._study import Study


@dataclasses.dataclass(frozen=True, eq=False)
class Table(Displayed):
    """A table of the report, which is also written as CSV and LaTeX.

    Parameters
    ----------
    name : str
        The name of its files.
    caption : str
        Its title.
    frame : pandas.DataFrame
        Its content. The index is not shown.
    formats : mapping
        A format such as ".5f" for a column, or for all of them under "*".
    note : str
        Printed below it.
    headline : bool
        Whether it is also printed in the terminal.

    Examples
    --------
    >>> import pandas as pd
    >>> table = rrm.Table("hits", "Hit rate", pd.DataFrame({"Model": ["mine"], "Hits": [0.8]}), {"*": ".0%"})
    """

    name: str
    caption: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = dataclasses.field(default_factory=dict)
    note: str = ""
    headline: bool = False


@dataclasses.dataclass(frozen=True, eq=False)
class Figure(Displayed):
    """A figure of the report, which is also written as PNG and PDF.

    Parameters
    ----------
    name : str
        The name of its files.
    caption : str
        Printed with it.
    figure : matplotlib.figure.Figure
        Make it without pyplot, which would keep it open.

    Examples
    --------
    >>> import matplotlib.figure
    >>> drawing = matplotlib.figure.Figure()
    >>> lines = drawing.subplots().plot([0, 1], [0, 1])
    >>> figure = rrm.Figure("diagonal", "Observed against predicted rates", drawing)
    """

    name: str
    caption: str
    figure: matplotlib.figure.Figure


@dataclasses.dataclass(eq=False)
class Result(Displayed):
    """What an evaluator returns: one section of the report.

    Parameters
    ----------
    title : str
        The section's heading.
    metrics : dict
        Numbers for metrics.json and MLflow, under keys such as "cv/mine/mse".
    series : dict
        A value for each split, under keys of the same form.
    tables : list of Table
        In the order in which they are shown.
    figures : list of Figure
        Likewise.
    text, warnings : list of str
        Plain sentences.
    conclusion : str
        It ends the terminal's output.
    fitted : FittedRuleModel, optional
        It is saved as model.json.
    first : bool
        Whether the section opens the report.
    findings : object
        The record of numbers that the section was made from, for use in a notebook.
    sections : list of Result
        Further sections that follow this one.
    last : bool
        For one of those: whether it closes the report instead.
    summary : bool
        Where any section is a summary, those come first and all others are folded away.
    files : dict
        Texts by file name, such as "references.bib", which are written to the folder text/.

    Examples
    --------
    >>> result = rrm.Result("Hit rate", metrics={"hits/mine/share": 0.8}, text=["It hits 80% of the menus."])
    """

    title: str
    metrics: dict[str, float] = dataclasses.field(default_factory=dict)
    series: dict[str, Sequence[float]] = dataclasses.field(default_factory=dict)
    tables: list[Table] = dataclasses.field(default_factory=list)
    figures: list[Figure] = dataclasses.field(default_factory=list)
    text: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    conclusion: str = ""
    fitted: FittedRuleModel | None = None
    first: bool = False
    findings: Any = None
    sections: list[Result] = dataclasses.field(default_factory=list)
    last: bool = False
    summary: bool = False
    files: dict[str, str] = dataclasses.field(default_factory=dict)

    def flattened(self) -> list[Result]:
        """This section and those that follow it.

        Returns
        -------
        list of Result
            Without any that has nothing in it.
        """
        said = self.metrics or self.tables or self.figures or self.text or self.warnings or self.conclusion
        own = [self] if said or self.series or self.fitted or self.files else []
        return own + [each for section in self.sections for each in section.flattened()]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Evaluator(Component, abc.ABC):
    """An analysis. It asks the study for fits, and neither prints nor writes files.

    It is given data of several studies only if it sets `takes_studies`. One that sets `sums_up` is printed
    in place of the results of the evaluators before it.

    Parameters
    ----------
    name : str
        By which `evaluators=` and `Study.evaluate` find it.

    Examples
    --------
    >>> class Size(rrm.Evaluator):
    ...     def evaluate(self, study):
    ...         return rrm.Result("Size", metrics={"size/menus": len(study.data)})
    >>> rrm.Study(rrm.load_dataset("synthetic", menus=40)).evaluate(Size(name="size")).metrics
    {'size/menus': 40.0}
    """

    takes_studies: ClassVar[bool] = False
    sums_up: ClassVar[bool] = False
    _kind = "evaluator"

    @abc.abstractmethod
    def evaluate(self, study: Study) -> Result:
        """Analyse a study.

        Parameters
        ----------
        study : Study
            It has the data and the models, and runs any fits.

        Returns
        -------
        Result
            The same for the same seed. Take seeds from `Study.seed_for`.

        Raises
        ------
        TooLittleData
            To be skipped, with the reason in the report.
        """
