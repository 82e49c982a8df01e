"""The public model and its fit. Each leads to the other, so they share a module. See also `members`."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self, get_args

import numpy as np

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._data.tasks import Task
from rrm._display import Displayed
from rrm._engine.engine import Engine
from rrm._engine.requests import Fit, FitRequest, derive_seed
from rrm._engine.runs import one_run
from rrm._errors import ConfigError, DataError
from rrm._fitting.priors import Priors
from rrm._plugins.component import AsGiven, typed
from rrm._plugins.features import FeatureSet
from rrm._plugins.gates import Gate
from rrm._plugins.models import Model
from rrm._plugins.registry import resolve
from rrm._plugins.rules import Rule
from rrm._rule_model import files, people_tables, wording
from rrm._rule_model.bootstrap import bootstrap_draws
from rrm._rule_model.design import Design, Layout
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.estimators.catalogue import checked_optimizer, estimator_for
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.inputs import Inputs, encode
from rrm._rule_model.members.fitting import HistoryOfAnyFit
from rrm._rule_model.members.gate import GateOfAnyFit
from rrm._rule_model.members.intervals import NeedsIntervals
from rrm._rule_model.members.people import NeedsPeople
from rrm._rule_model.members.results import ResultsOfAnyFit
from rrm._rule_model.members.sampled import NeedsSampledFit
from rrm._rule_model.members.studies import NeedsSeveralStudies
from rrm._rule_model.scaling import Scaling
from rrm._rule_model.settling import design_of, settle
from rrm._rule_model.specification import Method, Objective, Optimizer, Ridge, Specification
from rrm._rule_model.uncertainty import Draws
from rrm._rule_model.verdicts import MenusLike, Rules, as_menus, expand, resolve_rules
from rrm._rule_model.wording import warn_about

_FOR_THE_LIST = ("summary", "listed")  # These say how `rrm list` shows a model, and change no fit.


@dataclasses.dataclass(frozen=True, kw_only=True)
class RandomRuleModel(Model):
    """Choices as a mixture of rules, weighted by a gate that looks at the menu.

    Each rule recommends one option of a menu, or abstains. The gate gives each rule a weight, and an option's
    probability is the share of the weight, among the rules that do not abstain, of those that recommend it. A
    setting left at "auto" is chosen from the size and kind of the data.

    Parameters
    ----------
    name, label : str
        The model's name in metrics, and in tables.
    rules : str, Rule or list
        Rules, their names and the names of libraries, in any mix.
    gate : str, Gate or mapping
        A gate, its name, or a mapping of its `name` and settings.
    features : str, FeatureSet or mapping
        What the gate looks at, given in the same way.
    optimizer : str or mapping
        "auto", "adam", "levenberg_marquardt", "autograd", or "hmc" to sample a posterior. A sampled model
        also has a slope on each rule's margin, a side bias, and an error for each menu.
    objective : {"auto", "mse", "likelihood"}
        By default the likelihood if the data counts trials, and otherwise the squared error.
    ridge : float, "cv" or "auto"
        The penalty on the squared coefficients. "cv" chooses it within the training menus.
    learning_rate : float, optional
        Of Adam. Without one, a `Study` selects it by cross-validation and `fit` takes 0.01.
    steps : int
        Of Adam.
    prior : str, Path or FittedRuleModel, optional
        An earlier fit, toward which the ridge pulls.
    payoff_unit : float
        The amount that counts as one unit of money.
    unit_free : bool
        Whether the rules whose unit of money is a mere convention see every menu at one size.
    draws : int
        For "hmc": the number of posterior draws.
    prior_sd : mapping
        For "hmc": other scales for some of the priors, by name.
    people : bool
        For "hmc": whether each subject gets weights of their own, in the same posterior.
    subject_traits : tuple of tuples
        With `people`: a centred row of numbers for each subject, on which their weights may depend.
    margins : bool
        For "levenberg_marquardt": whether a rule's weight depends on how clear its verdict is.
    studies : bool
        For "levenberg_marquardt" on several studies: whether each departs from the pooled gate. Intervals are
        then for a new study.
    compare : str, optional
        With `people`: the column of the trials whose groups are compared.
    controls : tuple of str
        With `people`: further columns to hold constant.
    summary : str
        What the model is for, as `rrm list` shows it.
    listed : bool
        False keeps a built-in variant out of `rrm list` unless `--all` is given.

    Examples
    --------
    >>> data = rrm.load_dataset("synthetic", menus=40)
    >>> model = rrm.RandomRuleModel(rules=["MMn", "MMx", "attention"], gate="constant")
    >>> list(model.fit(data).weights().index)
    ['MMn', 'MMx', 'A1', 'A2']
    """

    name: str = "rule_gating"
    rules: Annotated[Rules, AsGiven] = "paper"
    gate: Annotated[str | Gate | Mapping[str, object], AsGiven] = "affine"
    features: Annotated[str | FeatureSet | Mapping[str, object], AsGiven] = "summary"
    optimizer: Optimizer = "auto"
    objective: Objective = "auto"
    ridge: Ridge = "auto"
    learning_rate: float | None = None
    steps: int = 1000
    prior: Annotated[str | Path | FittedRuleModel | None, AsGiven] = None
    payoff_unit: float = 1.0
    unit_free: bool = False
    draws: int = 1000
    prior_sd: Mapping[str, float] = dataclasses.field(default_factory=dict, hash=False)
    people: bool = False
    subject_traits: tuple[tuple[float, ...], ...] = ()
    margins: bool = False
    studies: bool = False
    compare: str | None = None
    controls: tuple[str, ...] = ()
    summary: str = dataclasses.field(default="", compare=False)
    listed: bool = dataclasses.field(default=True, compare=False)
    _layout: Layout | None = None  # `adapt` sets this.
    heeds_weights = True

    def __post_init__(self) -> None:
        if self.objective not in get_args(Objective):
            typed(type(self), "objective", self.objective, f"model '{self.name}'")
        object.__setattr__(self, "optimizer", checked_optimizer(self._method))
        number = int | float
        self.require(
            self.ridge in ("auto", "cv") or (isinstance(self.ridge, number) and 0 <= self.ridge < np.inf),
            "ridge",
            "auto, cv or a number from 0",
        )
        for key in ("steps", "payoff_unit", *(() if self.learning_rate is None else ("learning_rate",))):
            value = getattr(self, key)
            self.require(isinstance(value, number) and 0 < value < np.inf, key, "a positive number")
        self.require(isinstance(self.draws, int) and self.draws >= 40, "draws", "a whole number from 40")
        priors = [field.name for field in dataclasses.fields(Priors)]
        valid = all(key in priors and isinstance(sd, number) and sd > 0 for key, sd in self.prior_sd.items())
        self.require(valid, "prior_sd", f"positive numbers for some of {', '.join(priors)}")

    def fit(
        self, data: ChoiceData, *, bootstrap: int = 0, seed: int = 0, workers: int | None = None
    ) -> FittedRuleModel:
        """Fit the model to all of the data.

        Parameters
        ----------
        data : ChoiceData
            As `load_dataset` returns it.
        bootstrap : int
            The number of resamples from which intervals come. A sampled model, and one with `studies`, have
            intervals of their own and do not resample.
        seed : int
            The same seed gives the same result.
        workers : int, optional
            The most processes to use, by default one for each core. It changes no result.

        Returns
        -------
        FittedRuleModel
            The fit.

        Examples
        --------
        >>> data = rrm.load_dataset("synthetic", menus=40)
        >>> fit = rrm.RandomRuleModel(ridge=0.01).fit(data, bootstrap=10, workers=1)
        >>> list(fit.weights().columns)
        ['weight', 'se', 'low', 'high']
        """
        if not isinstance(data, ChoiceData):
            raise DataError(f"fit takes ChoiceData, as rrm.load_dataset returns, not {type(data).__name__}.")
        return fit_on_all(self, data, Engine(workers=workers), bootstrap, seed)

    def library(self, options: int = 2) -> tuple[Rule, ...]:
        """The rules in play on menus with so many positions.

        Parameters
        ----------
        options : int
            The number of positions, each of which has an attention rule.

        Returns
        -------
        tuple of Rule
            In the order of the fit's tables.

        Examples
        --------
        >>> [rule.name for rule in rrm.RandomRuleModel(rules=["MMn", "attention"]).library(3)]
        ['MMn', 'A1', 'A2', 'A3']
        """
        return expand(resolve_rules(self.rules), options)

    def resolved(self) -> Self:
        """The same model with objects in place of names.

        Returns
        -------
        RandomRuleModel
            Its `rules`, `gate`, `features` and `prior` are objects.

        Examples
        --------
        >>> rrm.RandomRuleModel(gate="mirror").resolved().gate.mirrored
        True
        """
        model = dataclasses.replace(self, prior=self._loaded_prior())
        asked = model.specification
        return dataclasses.replace(model, rules=asked.rules, gate=asked.gate, features=asked.features)

    @property
    def specification(self) -> Specification:
        """The model's `rules`, `gate` and `features` as objects, however they were given."""
        prior = self._loaded_prior()
        return Specification(
            name=self.name,
            rules=resolve_rules(self.rules),
            gate=resolve("gate", self.gate),
            features=resolve("feature set", self.features),
            prior=prior._record if prior else None,
            payoff_unit=self.payoff_unit,
            unit_free=self.unit_free,
            method=self._method,
        )

    @property
    def is_sampled(self) -> bool:
        """Whether a fit is a sample from a posterior, as with `optimizer="hmc"`, and not a point estimate."""
        return self._estimator.is_sampled

    @property
    def description(self) -> str:
        return self.summary or super().description

    @property
    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in super().settings.items() if key not in _FOR_THE_LIST}

    @property
    def uses_trials(self) -> bool:
        return self.people

    @property
    def trial_columns(self) -> tuple[str, ...]:
        return (self.compare, *self.controls) if self.compare else self.controls

    def adapt(self, data: ChoiceData) -> Self:
        model = self.resolved()
        design = settle(model.specification, data)
        return dataclasses.replace(model, **vars(design.specification.method), _layout=design.layout)

    def encode(self, menus: Menus) -> Arrays:
        return encode(self._design, menus).inputs.as_arrays()

    def train(self, inputs: Arrays, task: Task) -> Arrays:
        gate, encoded = resolve("gate", self.gate), Inputs(**inputs)
        if task.parent is None:
            scaling = Scaling.fitted(gate, encoded.subset(task.rows), task.counts if task.studies else None)
        else:
            # A resample keeps the scaling of the whole data, so that coefficients stay comparable.
            scaling = Scaling.from_arrays(task.parent)
        return self._estimator.fit(gate, scaling, encoded, task).as_arrays()

    def forward(self, parameters: Arrays, inputs: Arrays, rows: Array) -> Array:
        estimate = self._estimator.restore(parameters)
        return estimate.predict(resolve("gate", self.gate), Inputs(**inputs).subset(rows))

    def forward_for(self, parameters: Arrays, inputs: Arrays, rows: Array, subjects: Array) -> Array:
        estimate = self._estimator.restore(parameters)
        return estimate.predict_for(resolve("gate", self.gate), Inputs(**inputs), rows, subjects)

    def candidates(self, learning_rates: Sequence[float]) -> Sequence[Self]:
        if not self._estimator.selects_learning_rate:
            return [self]
        return [dataclasses.replace(self, learning_rate=rate) for rate in learning_rates]

    def seconds(self, menus: int) -> float:
        return self._estimator.seconds(menus)

    def _identity(self) -> dict[str, Any]:
        # These reach a fit only as numbers, which are in its key already.
        as_numbers = ("rules", "features", "prior", "payoff_unit", "unit_free", "_layout")
        left_out = (*as_numbers, *_FOR_THE_LIST)
        return {key: value for key, value in super()._identity().items() if key not in left_out}

    def _loaded_prior(self) -> FittedRuleModel | None:
        return self.prior if isinstance(self.prior, FittedRuleModel | None) else load_model(self.prior)

    @property
    def _method(self) -> Method:
        return Method(**{field.name: getattr(self, field.name) for field in dataclasses.fields(Method)})

    @property
    def _estimator(self) -> Estimator:
        return estimator_for(self._method)

    @property
    def _design(self) -> Design:
        if self._layout is None:
            raise ConfigError(f"Model '{self.name}' has not seen any data. Use model.adapt(data) first.")
        return design_of(self.specification, self._layout)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FittedRuleModel(
    ResultsOfAnyFit,
    HistoryOfAnyFit,
    GateOfAnyFit,
    NeedsIntervals,
    NeedsSampledFit,
    NeedsPeople,
    NeedsSeveralStudies,
    Displayed,
):
    """A fitted rule model, as `RandomRuleModel.fit` and `load_model` return it. Print it for a summary.

    Most members work for any fit. The following need a particular kind, and `help()` lists them under the
    heading in brackets. On another fit the methods raise a `ConfigError` that says what they need.

    - Bootstrapped, sampled or pooled (NeedsIntervals): `predict_interval`, `weight_draws`.
    - Sampled (NeedsSampledFit): `likings`, `convergence`, `margins`, `to_arviz`.
    - Sampled with people (NeedsPeople): `subjects`, `people`, `people_draws`, `group_draws`.
    - Pooled over studies (NeedsSeveralStudies): `studies`, `study_weights`, `known_faults`.

    Attributes
    ----------
    model : RandomRuleModel
        The model that was fitted, with every "auto" decided.

    Examples
    --------
    >>> fit = rrm.load_model("choices13k")
    >>> fit.training_data, fit.model.optimizer, len(fit.weights())
    ('choices13k', 'adam', 12)
    """

    model: RandomRuleModel
    _record: Fitted

    def predict(
        self, menus: MenusLike, *, payoff_unit: float | None = None, subject: str | int | None = None
    ) -> Array:
        """Predict the probability that each option is chosen.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.
        payoff_unit : float, optional
            The amount in these menus that counts as one unit of money, if it differs from the fit's.
        subject : str or int, optional
            One of `subjects`, for a fit with people. By default the prediction is for a new subject.

        Returns
        -------
        numpy.ndarray
            Menus × options.

        Examples
        --------
        >>> fit = rrm.load_model("choices13k")
        >>> fit.predict([[{100: 0.5, 0: 0.5}, {45: 1.0}]]).round(2)
        array([[0.53, 0.47]])
        """
        menus = as_menus(menus)
        record = self._record if payoff_unit is None else self.in_units(payoff_unit)._record
        if subject is None:
            chances = record.predict(menus)
        else:
            chances = people_tables.predict_for(record, menus, subject)
        warn_about(self._record, menus)
        return chances

    def in_units(self, payoff_unit: float) -> FittedRuleModel:
        """The same fit, for menus in another unit of money.

        Parameters
        ----------
        payoff_unit : float
            The amount that counts as one unit.

        Returns
        -------
        FittedRuleModel
            It divides every payoff by that amount first.

        Examples
        --------
        >>> in_cents = rrm.load_model("choices13k").in_units(100)
        >>> in_cents.predict([[{10000: 0.5, 0: 0.5}, {4500: 1.0}]]).round(2)
        array([[0.53, 0.47]])
        """
        model = dataclasses.replace(self.model, payoff_unit=payoff_unit)
        return FittedRuleModel(model, self._record.in_units(payoff_unit))

    def __repr__(self) -> str:
        return wording.summary(self._record)


def load_model(path: str | os.PathLike[str]) -> FittedRuleModel:
    """Read a model file, or a shipped model by its name.

    Parameters
    ----------
    path : str or path
        A file that `FittedRuleModel.save` or a run wrote, or a name such as "pooled_2" or "choices13k".

    Returns
    -------
    FittedRuleModel
        The fit as it was saved.

    Raises
    ------
    DataError
        If the file is missing or damaged.
    PluginError
        If it needs a rule, gate or feature set that is not registered.

    Examples
    --------
    >>> len(rrm.load_model("pooled_2").studies)
    26
    """
    return files.load(path, _from_record)


def record_of(fit: FittedRuleModel) -> Fitted:
    return fit._record


@one_run()
def fit_on_all(
    model: RandomRuleModel, data: ChoiceData, engine: Engine, bootstrap: int, seed: int
) -> FittedRuleModel:
    if bootstrap < 0 or bootstrap == 1:
        raise ConfigError(f"bootstrap must be 0 or at least 2 resamples, not {bootstrap}.")
    (whole,) = engine.run([FitRequest(model, data, seed=derive_seed(seed, "all rows"))], "fit on all menus")
    assert isinstance(whole.model, RandomRuleModel)
    resamples = 0 if whole.model._estimator.gives_intervals(data) else bootstrap
    return from_fit(whole, data, bootstrap_draws(whole, data, engine, resamples, seed))


def from_fit(fit: Fit, data: ChoiceData, draws: Draws | None = None) -> FittedRuleModel:
    assert isinstance(fit.model, RandomRuleModel)
    estimate = fit.model._estimator.restore(fit.parameters)
    return FittedRuleModel(
        fit.model, Fitted.on(data, fit.model._design, estimate, draws or Draws(), fit.train_mse)
    )


def _from_record(record: Fitted) -> FittedRuleModel:
    asked = record.design.specification
    model = RandomRuleModel(
        name=asked.name,
        rules=asked.rules,
        gate=asked.gate,
        features=asked.features,
        prior=_from_record(asked.prior) if isinstance(asked.prior, Fitted) else None,
        payoff_unit=asked.payoff_unit,
        unit_free=asked.unit_free,
        _layout=record.design.layout,
        **vars(asked.method),
    )
    return FittedRuleModel(model, record)
