"""One look for every figure. Colour is never the only cue: rules and models are named on an axis."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# From the colour-blind-safe schemes of Paul Tol and of Okabe and Ito, with a hue for each family.
_RULE_COLOURS = {
    "MMn": "#332288", "MMa": "#88CCEE", "MMx": "#0072B2", "MAP": "#6699CC",
    "SAL": "#D55E00", "SAL2": "#E69F00", "REG": "#117733", "REGmed": "#44AA99",
    "DIS": "#882255", "DISmed": "#CC79A7", "A1": "#444444", "A2": "#999999",
    "Mean": "#999933", "Equiprobable": "#DDCC77", "RootMean": "#666633", "Fewest": "#AA4499",
    "CanGain": "#CC6677",
}  # fmt: skip
_OTHER_COLOURS = ("#997700", "#225555", "#663333", "#EE3377", "#33BBEE", "#004488")
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vP*"
SPLIT_BARS = "Bars are split-variability intervals, the mean ± 1.96 standard errors over the splits."


def rule_colour(name: str) -> str:
    return _RULE_COLOURS.get(name) or _OTHER_COLOURS[zlib.crc32(name.encode()) % len(_OTHER_COLOURS)]


def series_style(index: int) -> dict[str, str]:
    return {"color": SERIES[index % len(SERIES)], "marker": MARKERS[index % len(MARKERS)]}


def literal(text: str) -> str:
    """Users' labels are never typeset as mathematics."""
    return text.replace("$", r"\$")


def shortened(text: str, most: int) -> str:
    """So that a user's long label cannot squeeze the axes out of a figure."""
    return text if len(text) <= most else f"{text[: most - 1]}…"


def panels(
    count: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 3.8), **shared: Any
) -> tuple[Figure, list[Any]]:
    """A figure of `count` axes, each of about `size` inches."""
    from matplotlib.figure import Figure

    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((size[0] * columns, size[1] * rows + 0.3 * (rows > 1)), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for index, each in enumerate(axes):
        each.spines[["top", "right"]].set_visible(False)
        each.set_axisbelow(True)
        each.grid(color="0.92")
        each.tick_params(labelsize=9, labelbottom=index + columns >= count or not shared.get("sharex"))
        each.set_visible(index < count)
    return figure, axes[:count]


def dot_plot(
    labels: Sequence[str],
    points: Iterable[ArrayLike],
    axis_label: str,
    *,
    rules: bool = False,
    published: ArrayLike | None = None,
    line: tuple[float, str] | None = None,
) -> Figure:
    """A row a label. `points` are the values, lows and highs. Rules are bars in their own colours."""
    figure, (axes,) = panels(size=(6.4, 1.0 + 0.27 * max(len(labels), 4)))
    rows, (centre, low, high) = np.arange(len(labels)), (np.asarray(each, float) for each in points)
    if rules:
        axes.barh(rows, centre, 0.65, color=[rule_colour(label) for label in labels], alpha=0.85)
        axes.axvline(0, color="0.3", linewidth=0.8)
    reach = np.abs([centre - low, high - centre])
    style = {"color": "black", "markersize": 3} if rules else {"color": SERIES[0], "markersize": 5}
    axes.errorbar(centre, rows, xerr=np.nan_to_num(reach), fmt="o", capsize=2.5, label="This run", **style)
    if published is not None and np.isfinite(published).any():
        hollow = {"markerfacecolor": "white", "color": "black" if rules else SERIES[1], "markersize": 5}
        axes.plot(published, rows + 0.22, "D", label="Published", **hollow)
    if line:
        axes.axvline(line[0], color="0.4", linestyle="--", linewidth=1, label=line[1])
    if len(axes.get_legend_handles_labels()[0]) > 1:
        figure.legend(loc="outside upper right", ncols=3, frameon=False, fontsize=9)
    axes.set_yticks(rows, [literal(label) for label in labels])
    axes.set(xlabel=axis_label, ylim=(len(labels) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=7)
    axes.grid(axis="y", visible=not rules)
    return figure


def error_plot(frame: pd.DataFrame, published: ArrayLike | None = None, floor: float | None = None) -> Figure:
    """The columns Model, Test MSE, Low and High of a table, and perhaps the noise floor."""
    points = (frame[column] for column in ("Test MSE", "Low", "High"))
    line = None if floor is None else (floor, "Noise floor")
    return dot_plot(list(frame["Model"]), points, "Test mean squared error", published=published, line=line)
