"""The error of smaller libraries, and what they keep."""

import pandas as pd

import rrm
from rrm_evaluators.library.library_selection import Heaviest, Selections
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import present


@present.register
def selections(found: Selections) -> rrm.Result:
    libraries = [("rules", each) for each in found.rules] + [("families", each) for each in found.families]
    metrics = {
        f"selection/{kind}_{each.size}/{part}": value
        for kind, each in libraries
        for part, value in (("mse", each.error.mse.mean()), ("retention", each.retention))
    } | {
        f"selection/{rule}/top_{each.size}": share
        for each in found.rules[1:]
        for rule, share in each.kept.mean().items()
    }
    tables = [
        _errors(libraries, found.is_paper),
        _shares("rules", "Rule", found.rules),
        _shares("families", "Family", found.families),
    ]
    text = [
        "On each split the model is refitted with only the rules, or families of rules, that have the most "
        "weight on its training menus. The test menus play no part in that choice."
    ]
    return rrm.Result("Cross-fitted libraries", metrics=metrics, tables=tables, text=text)


def _errors(libraries: list[tuple[str, Heaviest]], is_paper: bool) -> rrm.Table:
    rows = [
        (kind.capitalize(), each.size, each.error.summary["mean"], each.error.summary["se"], each.retention)
        for kind, each in libraries
    ]
    frame = pd.DataFrame(rows, columns=["Keeping", "How many", "Test MSE", "SE", "Retention (%)"])
    frame = published.beside(frame, (f"selection/{kind}_{e.size}/mse" for kind, e in libraries), is_paper)
    note = "Retention is 100 × (1 − the relative rise in MSE)."
    formats = {"*": ".5f", "Retention (%)": ".1f"}
    return rrm.Table("selection", "Test error of smaller libraries", frame, formats, note, headline=True)


def _shares(kind: str, heading: str, libraries: tuple[Heaviest, ...]) -> rrm.Table:
    columns = {f"Top {each.size}": each.kept.mean() for each in libraries[:0:-1]}
    frame = pd.DataFrame(columns, libraries[0].kept.columns).rename_axis(heading).reset_index()
    return rrm.Table(
        f"selection_{kind}", f"Share of splits that keep each of the {kind}", frame, {"*": ".2f"}
    )
