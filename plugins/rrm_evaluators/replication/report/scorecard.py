"""The section that opens a report on the paper: its conclusions, then its figures."""

import pandas as pd

import rrm
from rrm_evaluators.replication.figures import Comparison
from rrm_evaluators.replication.report import conclusions
from rrm_evaluators.replication.scorecard import ScorecardFindings
from rrm_evaluators.shared.analysis import present

_SCORES = {"holds": 1.0, "holds in part": 0.5, "does not hold": 0.0}
_FORMATS = {"*": ".6g", "Ours": ".4g", "Difference": "+.2g", "Tolerance": ".2g"}
_TOLERANCES = (
    "A tolerance is 1.96 standard errors plus the paper's rounding, and √2 times the errors where both sides "
    "average their own splits. The errors are the paper's, or for CPC18 ours over its menus. 'Cannot tell' "
    "means that ours is within the tolerance, but so is a trivial answer: zero, equal weights or a constant."
)


@present.register
def scorecard(found: ScorecardFindings) -> rrm.Result:
    result = rrm.Result("Scorecard", first=True)
    if not found.is_paper:
        result.text.append("This is not the paper's data and model, so its published figures do not apply.")
        return result
    scored = [each for each in found.figures if each.verdict != "unscored"]
    result.metrics = {f"conclusion/{each.name}/holds": _SCORES[each.verdict] for each in found.conclusions}
    result.metrics["scorecard/figures"] = len(scored)
    result.metrics["scorecard/within"] = sum(each.verdict == "matches" for each in scored)
    if found.conclusions:
        result.tables += [conclusions.verdicts(found.conclusions), conclusions.checks(found.conclusions)]
    result.tables += _figure_tables(scored, [each for each in found.figures if each.verdict == "unscored"])
    if found.unjudged:
        result.text.append(
            f"{len(found.unjudged)} of the paper's conclusions rest on analyses or models that this run "
            "lacks. experiment=paper has them all."
        )
    if not found.papers_protocol:
        result.warnings.append(
            "The protocol is not the paper's, and the tolerances and bounds are meant for its 50 splits."
        )
    return result


def _figure_tables(scored: list[Comparison], unscored: list[Comparison]) -> list[rrm.Table]:
    frame = pd.DataFrame([_scored_row(each) for each in scored])
    verdicts = pd.DataFrame(
        {v.capitalize(): frame["Verdict"] == v for v in ("matches", "differs", "cannot tell")}
    )
    by_topic = verdicts.groupby(frame["Topic"], sort=False).sum().reset_index()
    outside = frame[frame["Verdict"] == "differs"].drop(columns=["Topic", "Verdict", "Within", "Metric"])
    others = pd.DataFrame(
        [_row(each) | {"Why it is not scored": each.published.unscored} for each in unscored]
    )
    tables = [
        rrm.Table("scorecard_topics", "Published figures by topic", by_topic, note=_TOLERANCES),
        rrm.Table("scorecard_outside", "Figures outside their tolerance", outside, _FORMATS),
        rrm.Table("scorecard_unscored", "Published figures that are only shown", others, _FORMATS),
        rrm.Table("scorecard", "Every scored figure beside ours", frame, _FORMATS, _TOLERANCES),
    ]
    return [table for table in tables if len(table.frame.columns)]


def _row(each: Comparison) -> dict[str, str | float]:
    figure = each.published
    return {"Topic": figure.topic, "Figure": figure.name, "Published": figure.value, "Ours": float(each.ours)}


def _scored_row(each: Comparison) -> dict[str, str | float]:
    return _row(each) | {
        "Difference": each.ours - each.published.value,
        "Tolerance": each.tolerance,
        "Verdict": each.verdict,
        "Within": each.verdict == "matches",
        "Cause": _cause(each) if each.verdict == "differs" else "",
        "Metric": each.metric,
    }


def _cause(each: Comparison) -> str:
    figure = each.published
    if not figure.cause:
        return "Not known."
    return f"{'Tested' if figure.cause_is_tested else 'A guess'}: {figure.cause}"
