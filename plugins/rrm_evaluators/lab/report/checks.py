"""How well the model fits, and whether a rule is missing."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.missing import Missing
from rrm_evaluators.lab.report import figures
from rrm_evaluators.shared.summaries import descriptions, letter, listed

_POOR_CHECK = 0.01


def section(found: LabFindings) -> rrm.Result:
    check, floor, missing = found.check, found.contest.floor, found.missing
    metrics = {"check/inside": check.inside, "check/p": check.p}
    metrics |= {f"missing/{rule}/p": p for rule, p in missing.table["p"].items()}
    text, warnings = [], []
    if floor:
        metrics |= {"check/floor_ratio": floor.ratio, "check/floor_ratio_low": floor.low}
        text.append(
            f"The error on held-out menus is {floor.ratio:.1f} times what sampling noise alone would give "
            f"(at least {floor.low:.1f} times, with 95% confidence). A model that is right comes near 1, or "
            "below it where subjects differ much."
        )
    if floor and floor.exceeded:
        warnings.append(
            f"The model leaves much unexplained: its error on held-out menus is {floor.ratio:.1f} times the "
            "noise floor. Guessing includes whatever no rule of the library explains, so take it as an upper "
            "bound on real guessing."
        )
    if missing.named:
        warnings.append(_missing_rule(missing))
    elif tried := int(missing.table["t"].notna().sum()):
        text.append(
            f"None of the {tried} registered rules outside the library is shown to explain the residuals."
        )
    else:
        text.append("No rule outside the library could be tested on these menus.")
    text.append(
        f"{check.inside:.0%} of the observed rates lie within the 95% range of studies replicated from the "
        f"posterior, and the worst menu has a posterior predictive p of {check.p:.2f}. These two allow for "
        "the menus' misfit, so they find single odd menus and not a missing rule."
    )
    if check.p < _POOR_CHECK:
        warnings.append("Some menus lie further from the model than its misfit allows. See the worst ones.")
    return rrm.Result(
        "Could the model have made these choices?",
        metrics=metrics,
        text=text,
        warnings=warnings,
        figures=[figures.predictive_check(found)],
        sections=[rrm.Result("The worst menus, and rules that may be missing", tables=_tables(found))],
    )


def _missing_rule(missing: Missing) -> str:
    best, *others = missing.named
    line = (
        f"A rule seems to be missing: {best} explains what the model leaves over "
        f"(p = {missing.table['p'][best]:.2g}, corrected for the number of rules tried)."
    )
    if others:
        line += f" So, less clearly, {'does' if len(others) == 1 else 'do'} {listed(others, 5)}."
    return (
        f"{line} Its choices now count as guessing or as other rules'. Add it with "
        f"'rules=[{','.join([*missing.library, best])}]'."
    )


def _tables(found: LabFindings) -> list[rrm.Table]:
    check, data, rows = found.check, found.data, found.check.worst
    option = np.abs(check.surprise[rows]).round(9).argmax(axis=1)
    worst = {"Menu": rows, "Options": descriptions(data.menus, rows), "Count": data.counts[rows]}
    worst |= {"Option": list(map(letter, option)), "Observed": data.rates[rows, option]}
    worst |= {"Expected": check.expected[rows, option], "SDs away": check.surprise[rows, option]}
    formats = {"*": ".2f", "Count": ".0f"}
    tables = [rrm.Table("worst_menus", "The menus that the model misses most", pd.DataFrame(worst), formats)]
    if len(found.missing.table):
        frame = found.missing.table.reset_index().set_axis(
            ["Rule", "Share of the residuals", "t", "p"], axis=1
        )
        note = (
            "p is one-sided, with Bonferroni's correction. A rule with no t says nothing new on these menus."
        )
        tables.append(
            rrm.Table(
                "missing", "Registered rules outside the library", frame, {"*": ".2f", "p": ".2g"}, note
            )
        )
    return tables
