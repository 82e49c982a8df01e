"""Data and fits at a glance, each as a section. Only the first rows of the data are read one by one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._data.choices import ChoiceData, Trials
from rrm._data.menus import Menus
from rrm._plugins.evaluators import Figure, Result, Table
from rrm._rule_model.model import FittedRuleModel

if TYPE_CHECKING:
    import matplotlib.figure

SHOWN = 10
_BLUE = "#0072B2"


def of_menus(menus: Menus) -> Result:
    table = Table("menus", "", _offered(menus), note=_first(len(menus), "menus"))
    return Result(repr(menus).strip("<>"), tables=[table])


def of_data(data: ChoiceData) -> Result:
    frame, figures = _offered(data.menus), []
    if data.has_choices:
        shares = np.where(data.menus.available[:SHOWN], data.rates[:SHOWN], np.nan)
        chosen = pd.DataFrame(shares).rename(columns=lambda option: f"Chose {_letter(option)}")
        chosen["Trials" if data.counts_are_trials else "Weight"] = data.counts[:SHOWN]
        frame, figures = pd.concat([frame, chosen], axis=1), [_rates(data)]
    formats = {f"Chose {_letter(option)}": ".3f" for option in range(data.menus.options)}
    formats["Trials"] = ",.10g"
    tables = [Table("menus", "", frame, formats, _first(len(data), "rows"))]
    if data.studies:
        rows = [
            (name, data.studies.families[name], member.distinct_menus, member.subjects or None)
            for name, member in data.studies.members.items()
        ]
        listed = pd.DataFrame(rows, columns=["Study", "Family", "Menus", "Subjects"]).convert_dtypes()
        tables.insert(0, Table("studies", "", listed))
    return Result(
        repr(data), tables=tables, figures=figures, text=list(data.notes), warnings=list(data.warnings)
    )


def of_trials(trials: Trials) -> Result:
    columns: list[tuple[str, Any]] = [("Menu", trials.menu), ("Choice", trials.choice)]
    columns += [] if trials.subject is None else [("Subject", trials.subject)]
    first = [pd.Series(values[:SHOWN], name=name) for name, values in [*columns, *trials.columns.items()]]
    # A subject's number is a label, and takes no thousands separator.
    first[2:] = [each.astype(object).map(str, na_action="ignore") for each in first[2:]]
    table = Table("trials", "", pd.concat(first, axis=1), note=_first(len(trials.menu), "trials"))
    return Result(f"{len(trials.menu):,} trials", tables=[table])


def of_fit(fit: FittedRuleModel) -> Result:
    weights = fit.weights(diagnostics=True)
    headings = {"rule": "Rule", "weight": "Weight", "se": "SE", "low": "2.5%", "high": "97.5%"}
    frame = weights.reset_index().filter(headings).rename(columns=headings)
    stretched = weights.index[weights["stretched"]] if "stretched" in weights else []
    note = f"A bound of {', '.join(stretched)} was moved to include the estimate, so it is not a percentile."
    table = Table("weights", "", frame, {"*": ".3f"}, note if len(stretched) else "")
    return Result(
        f"Fitted rule model: {fit.model.name}",
        tables=[table],
        figures=[_weights(weights, fit.simulated)],
        text=[fit.describe()],
        warnings=["The fit has not converged."] if fit.converged is False else [],
    )


def of_errors(model: str, plain: Array, weighted: Array) -> Result:
    frame = pd.DataFrame({"Split": range(len(plain)), "Test MSE": plain, "Weighted by counts": weighted})
    splits = "1 split" if len(plain) == 1 else f"{len(plain):,} splits"
    title = f"{model}: test MSE {plain.mean():.5f} over {splits}"
    return Result(title, tables=[Table("splits", "", frame, {"*": ".5f"})])


def _offered(menus: Menus) -> pd.DataFrame:
    rows = range(min(len(menus), SHOWN))
    columns = [pd.Series(rows, name="Menu")]
    for option in range(menus.options):
        words = [repr(menus.lottery(row, option)) if menus.available[row, option] else "" for row in rows]
        columns.append(pd.Series(words, name=_letter(option)))
    for name, values in menus.covariates.items():
        words = [f"{each:.10g}" if values.dtype.kind == "f" else str(each) for each in values[:SHOWN]]
        columns.append(pd.Series(words, name=name))
    return pd.concat(columns, axis=1)


def _rates(data: ChoiceData) -> Figure:
    figure, axes = _axes(2.2, data.simulated)
    if data.menus.options == 2:
        nudged = np.minimum(data.rates[:, 0] + 1e-9, 1)  # Rates often lie exactly on the edge of a bin.
        axes.stairs(*np.histogram(nudged, 20, (0, 1)), fill=True, color=_BLUE)
        axes.set(xlabel="Share of choices for a", ylabel="Menus", xlim=(0, 1))
        axes.locator_params(axis="y", integer=True)
        return Figure("rates", "How the menus divide the choices", figure)
    letters = [_letter(option) for option in range(data.menus.options)]
    axes.bar(letters, np.average(data.rates, axis=0, weights=data.counts), color=_BLUE)
    axes.set(xlabel="Option", ylabel="Share of all choices")
    return Figure("rates", "Choices by position", figure)


def _weights(weights: pd.DataFrame, simulated: bool) -> Figure:
    figure, axes = _axes(0.8 + 0.22 * max(len(weights), 4), simulated)
    rows = np.arange(len(weights))
    axes.barh(rows, weights["weight"], 0.65, color=_BLUE, alpha=0.85)
    if "low" in weights:
        axes.hlines(rows, weights["low"], weights["high"], color="black", linewidth=1.2)
    axes.set_yticks(rows, weights.index, parse_math=False)
    axes.set(xlabel="Responsibility weight", ylim=(len(weights) - 0.4, -0.6))
    return Figure("weights", "Weights, with 95% intervals" if "low" in weights else "Weights", figure)


def _axes(height: float, simulated: bool) -> tuple[matplotlib.figure.Figure, Any]:
    import matplotlib.figure

    figure = matplotlib.figure.Figure((5.6, height), layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    if simulated:
        axes.set_title("simulated data", loc="right", color="0.4", size=8)
    return figure, axes


def _letter(option: int) -> str:
    return chr(ord("a") + option)


def _first(count: int, things: str) -> str:
    return f"The first {SHOWN} of {count:,} {things}." if count > SHOWN else ""
