"""Frozen models on a second data set."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import Entrant
from rrm_evaluators.shared.scoring import Scores, scores
from rrm_evaluators.shared.summaries import quickest_first


@dataclasses.dataclass(frozen=True, eq=False)
class Transfers:
    """By name, the scores on `target` of models fitted on `source`. A constant is always among them."""

    source: rrm.ChoiceData
    target: rrm.ChoiceData
    models: tuple[Entrant, ...]
    scores: Mapping[str, Scores]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Portability(Analysis[Transfers]):
    """Fit each model on all the data, freeze it, and score it on `target`: a dataset's name or settings."""

    name: str = "portability"
    target: Any = "cpc18"

    def compute(self, study: rrm.Study) -> Transfers:
        target, models = study.load(self.target), quickest_first(study)
        if all(model.name != "constant" for model in models):
            models.append(rrm.component("model", "constant"))
        found = {model.name: scores(study.fit_all(model).predict(target.menus), target) for model in models}
        return Transfers(study.data, target, tuple(Entrant.of(study, model) for model in models), found)
