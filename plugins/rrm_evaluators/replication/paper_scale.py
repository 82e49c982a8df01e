"""The neural benchmarks on inputs scaled as in the paper, from which our defaults depart."""

import dataclasses
from typing import Any

import numpy as np

import rrm
from rrm_evaluators.shared import published
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.summaries import label


@dataclasses.dataclass(frozen=True, eq=False)
class Errors:
    """A test error for each split, the rate that was selected, and the frozen model's error on the target."""

    mse: rrm.Array
    learning_rate: float
    transfer_mse: float


@dataclasses.dataclass(frozen=True, eq=False)
class Benchmark:
    name: str
    label: str
    paper: Errors
    tuned: Errors


@dataclasses.dataclass(frozen=True, eq=False)
class PaperScaleFindings:
    """`target` names the data transferred to, or is empty. The rest describes the paper-scale selection."""

    benchmarks: list[Benchmark]
    target: str
    learning_rates: tuple[float, ...]
    selection_splits: int
    is_paper: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class PaperScale(Analysis[PaperScaleFindings]):
    """Errors of the study's neural benchmarks with payoffs over the largest and probabilities as they are.

    Such small inputs want larger steps, so each model selects anew among `learning_rates`, on the validation
    rows of the first `selection_splits`. It is also frozen and scored on `target`: a dataset's name or
    settings, by default CPC18 for the paper's data and nothing for any other.
    """

    name: str = "paper_scale"
    learning_rates: tuple[float, ...] = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
    selection_splits: int = 10
    target: Any = None

    def __post_init__(self) -> None:
        self.require(
            min(self.learning_rates, default=0) > 0, "learning_rates", "one or more positive numbers"
        )
        self.require(self.selection_splits > 1, "selection_splits", "at least 2")

    def compute(self, study: rrm.Study) -> PaperScaleFindings:
        models = [model for model in study.models if "input_scale" in model.settings]
        asked = "cpc18" if self.target is None and published.applies(study) else self.target
        target = study.load(asked) if models and asked is not None else None
        splits = min(self.selection_splits, study.protocol.splits)
        first = study.about(
            study.data, splits=splits, learning_rates=self.learning_rates, select_on="validation"
        )
        benchmarks = [
            Benchmark(
                model.name,
                label(model),
                paper=_errors(study, first.select(model.configured(input_scale="paper")), target),
                tuned=_errors(study, study.select(model.configured(input_scale="tuned")), target),
            )
            for model in models
        ]
        name = "" if target is None else target.name
        if target is not None and target.simulated:
            name += " (SIMULATED)"
        return PaperScaleFindings(benchmarks, name, self.learning_rates, splits, published.applies(study))


def _errors(study: rrm.Study, selected: rrm.Model, target: rrm.ChoiceData | None) -> Errors:
    (scored,) = study.on_splits([selected], f"{selected.name}, {selected.settings['input_scale']} scale")
    transfer = np.nan
    if target is not None:
        transfer = rrm.squared_errors(study.fit_all(selected).predict(target.menus), target.rates).mean()
    return Errors(scored.mse, selected.settings["learning_rate"], float(transfer))
