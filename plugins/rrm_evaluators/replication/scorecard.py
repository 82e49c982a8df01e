"""Every published figure beside ours."""

import dataclasses

import pandas as pd

import rrm
from rrm_evaluators.shared import published


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scorecard(rrm.Evaluator):
    """Each published number beside ours, for the evaluators that ran before this one."""

    name: str = "scorecard"

    def evaluate(self, study: rrm.Study) -> rrm.Result:
        result = rrm.Result("Scorecard", first=True)
        if not all(published.applies(study, model) for model in [None, *study.models[:1], study.rule_model]):
            result.text.append(
                "This is not the paper's data and model, so its published figures do not apply."
            )
            return result
        ours, rows = study.metrics, []
        for key, figure in published.figures().items():
            if key in ours:
                difference = ours[key] - figure.value
                within = abs(difference) <= figure.tolerance + 1e-12
                cause = "" if within else figure.cause
                rows.append(
                    (figure.topic, key, figure.value, ours[key], difference, figure.tolerance, within, cause)
                )
        columns = ["Topic", "Metric", "Published", "Ours", "Difference", "Tolerance", "Within", "Cause"]
        frame = pd.DataFrame(rows, columns=columns)
        by_topic = (
            frame.groupby("Topic", sort=False)["Within"].agg(Figures="size", Within="sum").reset_index()
        )
        matched = int(frame["Within"].sum())
        result.metrics = {"scorecard/figures": len(frame), "scorecard/within": matched}
        result.text.append(f"{matched} of {len(frame)} published figures are matched within their tolerance.")
        if study.protocol != rrm.Protocol():
            result.warnings.append(
                "The protocol is not the paper's, and the tolerances are meant for its 50 splits."
            )
        formats = {"*": ".6g", "Ours": ".4g", "Difference": "+.2g"}
        outside = frame[~frame["Within"]].drop(columns=["Topic", "Within"])
        result.tables = [
            rrm.Table("scorecard_topics", "Published figures matched, by topic", by_topic, headline=True),
            rrm.Table("scorecard_outside", "Figures outside their tolerance", outside, formats),
            rrm.Table("scorecard", "Every published figure beside ours", frame, formats),
        ]
        return result
