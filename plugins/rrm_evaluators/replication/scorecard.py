"""The paper's conclusions and figures, judged by this run."""

import dataclasses

import rrm
from rrm_evaluators.replication.conclusions import Conclusion, Run, judge
from rrm_evaluators.replication.figures import Comparison, compare
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.profiles import StaticsFindings


@dataclasses.dataclass(frozen=True)
class ScorecardFindings:
    """The lists are empty unless the data and model are the paper's. `unjudged` names conclusions."""

    is_paper: bool
    papers_protocol: bool
    conclusions: list[Conclusion]
    unjudged: list[str]
    figures: list[Comparison]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scorecard(Analysis[ScorecardFindings]):
    """A verdict on each of the paper's conclusions and figures, from the evaluators that ran before."""

    name: str = "scorecard"

    def compute(self, study: rrm.Study) -> ScorecardFindings:
        papers_protocol = study.protocol.configured(bootstrap=None) == rrm.Protocol()
        if not all(published.applies(study, model) for model in [None, *study.models[:1], study.rule_model]):
            return ScorecardFindings(False, papers_protocol, [], [], [])
        metrics, menus = study.metrics, "portability/data/menus"
        # Another number of menus means that the target was not the paper's CPC18.
        if metrics.get(menus) != published.figures()[menus].value:
            metrics = {key: value for key, value in metrics.items() if not key.startswith("portability/")}
        statics = [
            result.findings for result in study.results if isinstance(result.findings, StaticsFindings)
        ]
        conclusions, unjudged = judge(Run(metrics, statics[-1] if statics else None))
        return ScorecardFindings(True, papers_protocol, conclusions, unjudged, compare(metrics))
