"""Checking the quick approximation, by simulating studies and analysing them as real ones would be."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.planning.comparison import LEVEL
from rrm_evaluators.planning.crowd import Cues
from rrm_evaluators.planning.intervals import SURE, USED
from rrm_evaluators.shared.wording import GUESSING


class Findings(NamedTuple):
    """The shares of studies that find a difference, and that also name the largest one."""

    power: float
    named: float


@dataclasses.dataclass(frozen=True, eq=False)
class Rehearsal:
    """The menus that are simulated, the model that is fitted, and the study whose workers do so."""

    study: rrm.Study
    model: rrm.RandomRuleModel
    menus: rrm.Menus
    cues: Cues

    def weights(self, populations: Sequence[rrm.Population], subjects: int) -> pd.DataFrame:
        """By weight, means over one study of each population: the `width`, `detected` and `reliability`."""
        studies = [
            rrm.simulate_people(each, self.menus, subjects, seed=self.study.seed_for("weights", subjects, at))
            for at, each in enumerate(populations)
        ]
        library = self.model.library(self.menus.options)
        members = [[rule.name in part for rule in library] for part in self.cues.parts]
        summing = np.array([*members, [rule.positional for rule in library]], float).T
        frames = []
        for data, record in zip(studies, self._fits(self.model, studies), strict=True):
            fit = self.study.about(data).as_rule_model(record)
            draws, people = fit.weight_draws().to_numpy() @ summing, fit.people_draws(data) @ summing
            low, high = np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")
            found = {
                "width": high - low,
                "detected": (draws > USED).mean(axis=0) >= SURE,
                "reliability": people.mean(axis=0).var(axis=0) / (people.var(axis=1).mean(axis=0) + 1e-12),
            }
            frames.append(pd.DataFrame(found, self.cues.names, dtype=float))
        return sum(frames) / len(frames)

    def power(
        self,
        populations: Sequence[rrm.Population],
        subjects: int,
        difference: Mapping[str, float],
        within: bool,
    ) -> Findings:
        """Over one study of each population. The largest change comes first in `difference`."""
        groups = {"first": {}, "second": difference}
        studies = [
            rrm.simulate_people(
                each,
                self.menus,
                subjects,
                groups=groups,
                within=within,
                seed=self.study.seed_for("power", subjects, at),
            )
            for at, each in enumerate(populations)
        ]
        # The studies are fitted in parallel here, and each comparison below finds its fit stored.
        self._fits(self.model.configured(compare="group"), studies)
        (rule, change), found = next(iter(difference.items())), []
        for data in studies:
            own = self.study.about(data)
            own.models = [self.model]
            comparison = own.evaluate("compare", column="group").findings
            rows = comparison.differences if rule == GUESSING else comparison.deliberate
            row = rows.set_index("outcome").loc[self.cues.names[self.cues.index(rule)]]
            differs = comparison.p <= LEVEL
            found.append([differs, differs and row["clear"] and row["difference"] * change > 0])
        differs, named = np.mean(found, axis=0)
        return Findings(power=float(differs), named=float(named))

    def _fits(self, model: rrm.RandomRuleModel, studies: list[rrm.ChoiceData]) -> list[rrm.Fit]:
        requests = [rrm.FitRequest(model, data, seed=self.study.seed_for("all rows")) for data in studies]
        return self.study.fit(requests, f"simulated studies of {studies[0].subjects} subjects")
