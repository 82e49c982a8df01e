"""Models on a family of studies that they have not seen."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.families import Corpus, leave_families_out
from rrm_evaluators.shared.summaries import label, quickest_first
from rrm_evaluators.studies.coverage import coverage

EVEN_SPLIT = "even_split"


@dataclasses.dataclass(frozen=True, eq=False)
class Travels:
    """`errors` is studies × models: first the `refitted` ones, then the frozen ones and an even split.

    `refusals` say why a frozen model has no error for some study. `coverage` is that of the first model,
    where it has intervals for a new study. `designed_on` are those of these families that shaped a model.
    `earlier` are the studies of an earlier model, which get a mean of their own.
    """

    corpus: Corpus
    errors: pd.DataFrame
    labels: Mapping[str, str]
    refitted: tuple[str, ...]
    unweighted: tuple[str, ...]
    unconverged: tuple[str, ...]
    refusals: Mapping[str, str]
    coverage: pd.DataFrame | None
    designed_on: tuple[str, ...]
    earlier: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True, kw_only=True)
class Travel(Analysis[Travels]):
    """Fit each model without one family of studies, and score it there, beside `frozen` models.

    `designed_on` names the families on which rules or settings were chosen. The others are reported apart.
    So are the studies of the saved model `earlier`, for comparison with the error that was stated for it.
    """

    name: str = "travel"
    frozen: tuple[str, ...] = (
        "choices13k",
        "choices13k_mirror",
        "choices13k_extended",
        "choices13k_impartial",
    )
    designed_on: tuple[str, ...] = ()
    earlier: str | None = None
    takes_studies = True

    def compute(self, study: rrm.Study) -> Travels:
        corpus, models = Corpus.of(study.data), quickest_first(study)
        names = [model.name for model in models]
        frozen = self._frozen(corpus, names)
        earlier = tuple(rrm.load_model(self.earlier).studies.index) if self.earlier else ()
        left_out = dict(zip(names, leave_families_out(study, corpus, models), strict=True))
        errors = {name: corpus.errors(each.predicted) for name, each in left_out.items()}
        refusals: dict[str, str] = {}
        for name, model in frozen.items():
            errors[name] = pd.Series(
                {key: _error(model, each, name, refusals) for key, each in corpus.members.items()}
            )
        offered = study.data.menus.available
        errors[EVEN_SPLIT] = corpus.errors(offered / offered.sum(axis=1, keepdims=True))
        first = models[0]
        has_intervals = isinstance(first, rrm.RandomRuleModel) and first.studies and len(corpus.members) > 2
        return Travels(
            corpus=corpus,
            errors=pd.DataFrame(errors),
            labels={m.name: label(m) for m in models}
            | {name: name for name in frozen}
            | {EVEN_SPLIT: "Even split"},
            refitted=tuple(names),
            unweighted=tuple(model.name for model in models if not model.heeds_weights),
            unconverged=tuple(
                n for n, each in left_out.items() if not all(f.converged for f in each.fits.values())
            ),
            refusals=refusals,
            coverage=coverage(study, corpus, left_out[first.name]) if has_intervals else None,
            designed_on=tuple(family for family in corpus.families if family in self.designed_on),
            earlier=earlier,
        )

    def _frozen(self, corpus: Corpus, taken: list[str]) -> dict[str, rrm.FittedRuleModel]:
        found: dict[str, rrm.FittedRuleModel] = {}
        for path in self.frozen:
            model, name = rrm.load_model(path), path
            if seen := [each for each in corpus.members if each in model.studies.index]:
                raise rrm.ConfigError(
                    f"The frozen model {path} was fitted on {seen[0]}, so its score there would be no test. "
                    "Take it out of evaluator.travel.frozen, or the study out with dataset.without."
                )
            while name in (*taken, *found, EVEN_SPLIT):
                name += "_frozen"
            found[name] = model
        return found


def _error(model: rrm.FittedRuleModel, data: rrm.ChoiceData, name: str, refusals: dict[str, str]) -> float:
    try:
        return float(np.average(rrm.squared_errors(model.predict(data), data.rates), weights=data.counts))
    except rrm.DataError as error:
        refusals.setdefault(name, str(error))
        return np.nan
