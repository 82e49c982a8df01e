"""How well the model fits, and whether a rule is missing."""

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.lab.missing import Missing
from rrm_evaluators.lab.report import figures
from rrm_evaluators.lab.rivals import Floor
from rrm_evaluators.shared.summaries import descriptions, letter, listed
from rrm_evaluators.shared.wording import p_value, percent

POOR_CHECK = 0.01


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
        warnings.append(above_noise(floor))
    if missing.named:
        warnings.append(missing_rule(missing))
    elif tried := int(missing.table["t"].notna().sum()):
        text.append(
            f"None of the {tried} registered rules outside the library is shown to explain the residuals."
        )
    else:
        text.append("No rule outside the library could be tested on these menus.")
    if check.p < POOR_CHECK:
        warnings.append(
            f"Some menus fit much worse than the rest (posterior predictive p < {POOR_CHECK}). Check the "
            "table of the worst menus for errors in the data."
        )
    else:
        text.append(f"No single menu stands out as a misfit (posterior predictive p = {check.p:.2f}).")
    text.append(
        f"{percent(check.inside)} of the observed choice rates lie within their 95% posterior predictive "
        "intervals. Those intervals allow each menu an error of its own, so they find single odd menus and "
        "not a missing rule."
    )
    return rrm.Result(
        "How well the model fits",
        metrics=metrics,
        text=text,
        warnings=warnings,
        figures=[figures.predictive_check(found)],
        sections=[rrm.Result("The worst menus, and rules that may be missing", tables=_tables(found))],
    )


def above_noise(floor: Floor) -> str:
    return (
        f"The model leaves much unexplained: its error on held-out menus is {floor.ratio:.1f} times that of "
        "sampling noise. So the weight of guessing is an upper bound on real guessing."
    )


def missing_rule(missing: Missing) -> str:
    best, *others = missing.named
    line = (
        f"A rule seems to be missing: {best} explains what the model leaves over "
        f"({p_value(missing.table['p'][best])}, corrected for the number of rules tried)."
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
