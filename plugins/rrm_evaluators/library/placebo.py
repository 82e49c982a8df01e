"""A library whose verdicts have no content."""

import dataclasses

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import HeldOut
from rrm_evaluators.shared.scrambling import complexity_strata, shuffled
from rrm_evaluators.shared.summaries import rule_model


@dataclasses.dataclass(frozen=True, eq=False)
class PlaceboErrors:
    """The error with the rules' own verdicts, and with shuffled ones."""

    real: HeldOut
    placebo: HeldOut
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Placebo(Analysis[PlaceboErrors]):
    """Shuffle each rule's verdicts among menus of like complexity, anew for every split, and refit."""

    name: str = "placebo"
    strata: int = 10

    def __post_init__(self) -> None:
        self.require(self.strata > 0, "strata", "positive")

    def compute(self, study: rrm.Study) -> PlaceboErrors:
        model, menus = rule_model(study), study.data.menus
        strata, rules = complexity_strata(menus, self.strata), model.library(menus.options)
        placebos = [
            model.configured(
                rules=[shuffled(rule, strata, study.seed_for("placebo", k, rule.name)) for rule in rules]
            )
            for k in range(len(study.splits))
        ]
        real, placebo = map(HeldOut.of, study.on_splits([model, placebos], "placebo"))
        return PlaceboErrors(real, placebo, published.applies(study, model))
