"""A study: data, models and a protocol. Evaluators ask it for fits and it collects their results."""

from __future__ import annotations

import dataclasses
import logging
import os
import re
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from pathlib import Path
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np

from rrm._arrays import Array
from rrm._data.choices import ChoiceData
from rrm._data.memo import forget, remembering
from rrm._engine.engine import Engine
from rrm._engine.requests import Fit, FitRequest, derive_seed
from rrm._engine.runs import one_run
from rrm._errors import ConfigError, FitError, PluginError, TooLittleData
from rrm._fitting.mixture import squared_errors
from rrm._lookup import load_dataset
from rrm._plugins.component import Named
from rrm._plugins.datasets import Dataset
from rrm._plugins.evaluators import Evaluator, Result
from rrm._plugins.models import Model
from rrm._plugins.registry import check_name, resolve
from rrm._protocol import Protocol, Split
from rrm._report import notebook
from rrm._report.files import run_files
from rrm._report.output import write_files
from rrm._rule_model.model import FittedRuleModel, RandomRuleModel, fit_on_all, from_fit

_log = logging.getLogger("rrm")
_KEY = re.compile(r"(?=.{1,250}$)[\w-][\w.-]*(/[\w-][\w.-]*)*", re.ASCII)


@dataclasses.dataclass(frozen=True, eq=False)
class CrossValidation:
    """A model's fits and errors on the splits of a study.

    Attributes
    ----------
    fits : list of Fit
        One for each split, with its predictions of the test rows.
    mse, mse_weighted : numpy.ndarray
        Each split's test error: plain, and weighted by the menus' counts.

    Examples
    --------
    >>> data = rrm.load_dataset("synthetic", menus=40)
    >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
    >>> study.cross_validate(study.rule_model).mse.shape
    (2,)
    """

    fits: Sequence[Fit]
    mse: Array
    mse_weighted: Array

    @property
    def model(self) -> Model:
        """The model as it was fitted, with the selected learning rate."""
        return self.fits[0].model

    def _repr_html_(self) -> str:
        return notebook.errors_html(self.model.name, self.mse, self.mse_weighted)


_P = ParamSpec("_P")
_T = TypeVar("_T")


def _as_a_run(method: Callable[Concatenate[Study, _P], _T]) -> Callable[Concatenate[Study, _P], _T]:
    """Between two calls a notebook may change a rule or a model, so nothing worked out from them is kept."""

    @wraps(method)
    def call(study: Study, /, *arguments: _P.args, **named: _P.kwargs) -> _T:
        with one_run() as run:
            if study._run is not run.token:
                study._run = run.token
                study._selected.clear()
                forget(study.data.menus)
            return method(study, *arguments, **named)

    return call


class Tally(NamedTuple):
    fitted: int
    reused: int


class Study:
    """Data, models and a protocol: what an experiment runs, and what an evaluator asks for fits.

    Fits run in parallel and are stored, and are shared with the command line.

    Parameters
    ----------
    data : ChoiceData
        The choices to analyse.
    models : list of str or Model
        Each needs its own name.
    protocol : Protocol, optional
        By default the paper's.
    seed : int
        From which the seeds of all splits and fits derive.
    workers : int, optional
        The most processes to use, by default one for each core. It changes no result.
    scheduler : str, optional
        The address of a Dask scheduler, to run the fits there.
    progress : bool
        Whether to show a progress bar.

    Attributes
    ----------
    results : list of Result
        What the evaluators have returned so far.

    Examples
    --------
    >>> data = rrm.load_dataset("synthetic", menus=40)
    >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
    >>> "cv/rule_gating/mse" in study.evaluate("cv").metrics
    True
    """

    def __init__(
        self,
        data: ChoiceData,
        models: Sequence[str | Model] = ("rule_gating",),
        protocol: Protocol | None = None,
        *,
        seed: int = 0,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = False,
    ) -> None:
        self.data = dataclasses.replace(data, menus=remembering(data.menus))
        given = [resolve("model", model) for model in models]
        self.models: list[Model] = [m.resolved() if isinstance(m, RandomRuleModel) else m for m in given]
        names = [model.name for model in self.models]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ConfigError(
                f"Two models are named '{repeated[0]}'. List each once, or give one a new name."
            )
        self.protocol, self.seed = protocol or Protocol(), seed
        self.results: list[Result] = []
        self._engine = Engine(workers, scheduler, progress)
        self._warnings: list[str] = []
        self.sources = dict(data.sources)
        self.credits = list(data.credits)
        self._run: object = None
        self._selected: dict[int, tuple[Model, Model]] = {}

    @cached_property
    def splits(self) -> list[Split]:
        """The protocol's splits of the data, which every model shares."""
        return self.protocol.split(self.data, self.seed)

    @property
    def rule_model(self) -> RandomRuleModel:
        """The first rule model among the models: the one that rule-level analyses are about."""
        for model in self.models:
            if isinstance(model, RandomRuleModel):
                return model
        raise ConfigError("This analysis needs a rule model. Add rule_gating to models=[...].")

    @property
    def metrics(self) -> dict[str, float]:
        """Every metric so far."""
        data = self.data
        trials = int(data.counts.sum().round()) if data.counts_are_trials else 0
        metrics: dict[str, float] = {
            "data/menus": data.distinct_menus,
            "data/trials": data.total_trials or trials,
            "data/subjects": data.subjects,
            "data/skipped_rows": data.skipped_rows,
            "data/simulated": int(data.simulated),
        }
        for result in (each for whole in self.results for each in whole.flattened()):
            metrics |= result.metrics
        return metrics

    @property
    def tally(self) -> Tally:
        """How many fits were run so far (`fitted`), and how many were found stored (`reused`)."""
        return Tally(self._engine.tally["fitted"], self._engine.tally["reused"])

    def load(self, dataset: ChoiceData | Named[Dataset]) -> ChoiceData:
        """Load a second data set, such as one to transfer to. The run records its checksums and credits.

        Parameters
        ----------
        dataset : str, Dataset, mapping or ChoiceData
            As `load_dataset` takes it, or data that is loaded already.

        Returns
        -------
        ChoiceData
            The data.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> len(study.load({"name": "synthetic", "menus": 10, "seed": 1}))
        10
        """
        data = dataset if isinstance(dataset, ChoiceData) else load_dataset(dataset)
        self.sources |= data.sources
        self.credits += data.credits
        return dataclasses.replace(data, menus=remembering(data.menus))

    def seed_for(self, *purpose: str | int) -> int:
        """A seed that depends on the study's seed and a purpose, and never on the order of the work.

        Parameters
        ----------
        *purpose : str or int
            What the seed is for.

        Returns
        -------
        int
            The seed.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> study.seed_for("placebo", 3) == study.seed_for("placebo", 3) != study.seed_for("placebo", 4)
        True
        """
        return derive_seed(self.seed, *purpose)

    @_as_a_run
    def fit(self, requests: Sequence[FitRequest], label: str = "fits") -> list[Fit]:
        """Run a batch of fits, or find them stored. Ask for many at once, so that they run in parallel.

        Parameters
        ----------
        requests : list of FitRequest
            The fits.
        label : str
            What the progress bar and any error call them.

        Returns
        -------
        list of Fit
            In the order of the requests.

        Raises
        ------
        FitError
            If one diverges.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> len(study.fit([rrm.FitRequest(study.rule_model, data, split.train) for split in study.splits]))
        2
        """
        return self._engine.run(requests, label)

    def about(self, data: ChoiceData, **protocol: object) -> Study:
        """A study of other data, with the same models, seed and workers.

        Parameters
        ----------
        data : ChoiceData
            The other data.
        **protocol
            Settings of the `Protocol` to change.

        Returns
        -------
        Study
            It has no results yet.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> len(study.about(data.subset(range(20)), splits=3).splits)
        3
        """
        other = Study(data, self.models, self.protocol.configured(**protocol), seed=self.seed)
        other._engine, other._warnings = self._engine, self._warnings
        return other

    @_as_a_run
    def select(self, model: Model) -> Model:
        """The first pass of cross-validation: choose among a model's candidates, such as its learning rates.

        Parameters
        ----------
        model : Model
            One with a single candidate needs no fit.

        Returns
        -------
        Model
            The candidate with the lowest mean error on the splits' validation rows.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> study.select(study.rule_model).optimizer
        'levenberg_marquardt'
        """
        if id(model) not in self._selected:
            self._selected[id(model)] = (model, self._best_candidate(model))
        return self._selected[id(model)][1]

    @_as_a_run
    def cross_validate(self, model: Model) -> CrossValidation:
        """Select a model's candidate, fit it on each split's training rows, and score it on the test rows.

        Parameters
        ----------
        model : Model
            It need not be one of the study's.

        Returns
        -------
        CrossValidation
            The fits and their errors.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> len(study.cross_validate(rrm.component("model", "constant")).fits)
        2
        """
        first_time = id(model) not in self._selected
        (scored,) = self.on_splits([self.select(model)], f"{model.name}, test pass")
        if first_time:
            _log.info(f"{model.label or model.name}: test MSE {scored.mse.mean():.5f}")
        return scored

    def on_splits(
        self, models: Sequence[Model | Sequence[Model]], label: str = "fits"
    ) -> list[CrossValidation]:
        """The second pass of cross-validation alone, for several models in one batch.

        Parameters
        ----------
        models : list
            Each entry is a model, or a list with a model for each split.
        label : str
            What the progress bar and any error call the fits.

        Returns
        -------
        list of CrossValidation
            One for each entry.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> len(study.on_splits([study.rule_model.configured(ridge=ridge) for ridge in (0.01, 0.1)]))
        2
        """
        requests = [
            FitRequest(model, self.data, split.train, split.test, split.seed)
            for entry in models
            for model, split in zip(
                [entry] * len(self.splits) if isinstance(entry, Model) else entry, self.splits, strict=True
            )
        ]
        fits, count = self.fit(requests, label), len(self.splits)
        tests = [split.test for split in self.splits]
        return [self._scored(fits[start : start + count], tests) for start in range(0, len(fits), count)]

    @_as_a_run
    def fit_all(self, model: Model) -> Fit:
        """Select a model's candidate, and fit it on every menu.

        Parameters
        ----------
        model : Model
            Any model.

        Returns
        -------
        Fit
            The fit.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> study.fit_all(study.rule_model).predict(data.menus).shape
        (40, 2)
        """
        request = FitRequest(self.select(model), self.data, seed=self.seed_for("all rows"))
        return self.fit([request], f"{model.name}, all menus")[0]

    @_as_a_run
    def fit_rule_model(self, model: RandomRuleModel, bootstrap: int = 0) -> FittedRuleModel:
        """As `fit_all`, for a rule model whose weights are wanted.

        Parameters
        ----------
        model : RandomRuleModel
            The model.
        bootstrap : int
            The number of resamples from which intervals come.

        Returns
        -------
        FittedRuleModel
            The fit.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> len(study.fit_rule_model(study.rule_model).weights())
        12
        """
        selected = self.select(model)
        assert isinstance(selected, RandomRuleModel)
        return fit_on_all(selected, self.data, self._engine, bootstrap, self.seed)

    def as_rule_model(self, fit: Fit) -> FittedRuleModel:
        """Give one of this study's fits of a rule model the methods of a `FittedRuleModel`.

        Parameters
        ----------
        fit : Fit
            Such as that of one split.

        Returns
        -------
        FittedRuleModel
            Its weights are means over all of the study's menus.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> len(study.as_rule_model(study.cross_validate(study.rule_model).fits[0]).weights())
        12
        """
        return from_fit(fit, self.data)

    @_as_a_run
    def evaluate(self, /, evaluator: str | Evaluator, **settings: object) -> Result:
        """Run an evaluator, and keep its result for the report.

        Parameters
        ----------
        evaluator : str or Evaluator
            An evaluator, or its name as `rrm list` shows it.
        **settings
            Settings of the evaluator to change.

        Returns
        -------
        Result
            A notebook shows it as a section of the report.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> study.evaluate("cv").tables[0].name
        'cv'
        """
        component: Evaluator = resolve("evaluator", evaluator).configured(**settings)
        if self.data.studies and not component.takes_studies:
            raise ConfigError(
                f"The evaluator '{component.name}' analyses one study, and {self.data.name} has several. "
                "Give it one of the files with dataset=table, or use experiment=many_studies."
            )
        result = component.evaluate(self)
        _check(component, result)
        result.warnings += self._warnings
        self._warnings.clear()
        self.results.append(result)
        return result

    def attempt(self, evaluator: str | Evaluator, **settings: object) -> Result:
        """As `evaluate`, but data that is too small for the analysis gives a section that says so.

        Parameters
        ----------
        evaluator : str or Evaluator
            An evaluator, or its name.
        **settings
            Settings of the evaluator to change.

        Returns
        -------
        Result
            The evaluator's, or one with a warning in its place.

        Examples
        --------
        >>> rrm.Study(rrm.load_dataset("synthetic", menus=3)).attempt("cv").title
        'Skipped: cv'
        """
        try:
            return self.evaluate(evaluator, **settings)
        except TooLittleData as error:
            name = resolve("evaluator", evaluator).name
            self.results.append(Result(f"Skipped: {name}", warnings=[f"'{name}' was skipped. {error}"]))
            return self.results[-1]

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the report, metrics, tables and figures of the results so far.

        Parameters
        ----------
        folder : str or path
            It is made if need be.

        Returns
        -------
        pathlib.Path
            That of the report.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> study = rrm.Study(data, [rrm.RandomRuleModel(ridge=0.01)], rrm.Protocol(splits=2))
        >>> study.save("results").name
        'report.html'
        """
        write_files(Path(folder), run_files(self, "study", None))
        return Path(folder) / "report.html"

    def _repr_html_(self) -> str:
        return notebook.study_html(self, [model.name for model in self.models])

    def _best_candidate(self, model: Model) -> Model:
        candidates = model.adapt(self.data).candidates(self.protocol.grid)
        if len(candidates) == 1:
            return candidates[0]
        on_test = self.protocol.select_on == "test"
        parts = [(s.train, s.test) if on_test else (s.subtrain, s.validation) for s in self.splits]
        requests = [
            FitRequest(candidate, self.data, train, held, split.seed)
            for candidate in candidates
            for (train, held), split in zip(parts, self.splits, strict=True)
        ]
        fits = self._engine.run(requests, f"{model.name}, selection pass", allow_diverged=True)
        errors = {}
        for index, candidate in enumerate(candidates):
            own = fits[index * len(parts) : (index + 1) * len(parts)]
            if diverged := sum(fit.diverged for fit in own):
                self._warnings.append(
                    f"{model.name} diverged on {diverged} of {len(own)} splits at the learning rate "
                    f"{candidate.settings.get('learning_rate')}, which was therefore not eligible."
                )
            else:
                errors[index] = self._scored(own, [held for _, held in parts]).mse.mean()
        if not errors:
            raise FitError(f"{model.name} diverged at every learning rate. Lower protocol.learning_rates.")
        return candidates[min(errors, key=errors.__getitem__)]

    def _scored(self, fits: Sequence[Fit], held: Sequence[Array]) -> CrossValidation:
        errors = [squared_errors(f.predictions, self.data.rates[r]) for f, r in zip(fits, held, strict=True)]
        weighted = [np.average(e, weights=self.data.counts[r]) for e, r in zip(errors, held, strict=True)]
        return CrossValidation(fits, np.array([each.mean() for each in errors]), np.array(weighted))


def _check(evaluator: Evaluator, result: object) -> None:
    """Refuse now what would spoil the report or MLflow's batch later."""
    if not isinstance(result, Result):
        raise PluginError(f"Evaluator '{evaluator.name}' must return an rrm.Result, not {result!r}.")
    for key in (*result.metrics, *result.series):
        if not isinstance(key, str) or not _KEY.fullmatch(key):
            raise PluginError(
                f"Evaluator '{evaluator.name}' returned the metric {key!r}, which MLflow would reject. "
                "Use letters, digits, '_', '-' and '.', in parts joined by '/'."
            )
    try:
        # What is undefined, such as the spread of a single split, is left out rather than written as NaN.
        numbers = {key: float(value) for key, value in result.metrics.items()}
        result.metrics = {key: value for key, value in numbers.items() if np.isfinite(value)}
        result.series = {key: [float(value) for value in values] for key, values in result.series.items()}
    except (TypeError, ValueError) as error:
        raise PluginError(
            f"Evaluator '{evaluator.name}' returned a metric that is no number: {error}"
        ) from None
    for name in [table.name for table in result.tables] + [figure.name for figure in result.figures]:
        check_name("table or figure", name)
    for name in result.files:
        stem, _, ending = name.partition(".")
        check_name("text file", stem)
        check_name("text file's ending", ending)
    for section in result.sections:
        _check(evaluator, section)
