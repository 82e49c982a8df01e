"""The public classes, as thin faces on the records. Each leads to the other, so they share a module."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self, get_args

import numpy as np
import pandas as pd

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
from rrm._rule_model import export, files, people_tables, study_tables, tables, training, wording
from rrm._rule_model.bootstrap import bootstrap_draws
from rrm._rule_model.design import Design, Layout, settle
from rrm._rule_model.estimate import Diagnostics, Estimate
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.inputs import Inputs, encode
from rrm._rule_model.reference import weights_on
from rrm._rule_model.simulation import replicated, simulated
from rrm._rule_model.specification import Method, Objective, Optimizer, Ridge, Specification
from rrm._rule_model.uncertainty import Draws
from rrm._rule_model.verdicts import Rules, as_menus, expand, resolve_rules


@dataclasses.dataclass(frozen=True, kw_only=True)
class RandomRuleModel(Model):
    """Choices as a mixture of rules, weighted by a gate that looks at the menu.

    `rules`, `gate`, `features` and `prior` are given by name or as objects. Settings left at "auto" are
    chosen from the data's size and kind. `payoff_unit` is the amount that counts as one unit of money,
    and a `unit_free` model shows each menu at one size to the rules whose unit is a convention.

    The optimizer "hmc" samples so many `draws` from a posterior whose priors `prior_sd` can change. Such a
    model also has a slope on each rule's margin, likings for positions, and a misfit of menus. With `people`,
    each subject gets offsets in the same posterior. Their mean may depend on the trials' column `compare`, on
    the columns `controls`, and on `subject_traits`: a centred row of numbers a subject.

    `margins` gives those slopes to a model that is optimised. With `studies`, and data of several, each study
    departs from the pooled gate, and intervals are for a new one.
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
    _layout: Layout | None = None  # set by `adapt`
    heeds_weights = True

    def __post_init__(self) -> None:
        for key, allowed in (("optimizer", Optimizer), ("objective", Objective)):
            if getattr(self, key) not in get_args(allowed):
                typed(type(self), key, getattr(self, key), f"model '{self.name}'")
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
        """Fit on all of the data. With `bootstrap` resamples, the result has intervals.

        A sampled model has them from its posterior, and one with `studies` from those. Neither resamples.
        """
        if not isinstance(data, ChoiceData):
            raise DataError(f"fit takes ChoiceData, as rrm.load_dataset returns, not {type(data).__name__}.")
        return fit_on_all(self, data, Engine(workers=workers), bootstrap, seed)

    def library(self, options: int = 2) -> tuple[Rule, ...]:
        """The rules in play on menus with so many positions."""
        return expand(resolve_rules(self.rules), options)

    def resolved(self) -> Self:
        """The same model with objects in place of names."""
        model = dataclasses.replace(self, prior=self._loaded_prior())
        asked = model.specification
        return dataclasses.replace(model, rules=asked.rules, gate=asked.gate, features=asked.features)

    @property
    def specification(self) -> Specification:
        """The model's `rules`, `gate` and `features` as objects, however they were given."""
        prior = self._loaded_prior()
        parts = resolve_rules(self.rules), resolve("gate", self.gate), resolve("feature set", self.features)
        return Specification(
            self.name,
            *parts,
            prior._record if prior else None,
            self.payoff_unit,
            self.unit_free,
            self._method,
        )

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
        return encode(self._design, menus)[1].as_arrays()

    def train(self, inputs: Arrays, task: Task) -> Arrays:
        return training.train(resolve("gate", self.gate), self._method, Inputs(**inputs), task).as_arrays()

    def forward(self, parameters: Arrays, inputs: Arrays, rows: Array) -> Array:
        return Estimate.from_arrays(parameters).predict(
            resolve("gate", self.gate), Inputs(**inputs).subset(rows)
        )

    def forward_for(self, parameters: Arrays, inputs: Arrays, rows: Array, subjects: Array) -> Array:
        estimate = Estimate.from_arrays(parameters)
        return estimate.predict_for(resolve("gate", self.gate), Inputs(**inputs), rows, subjects)

    def candidates(self, learning_rates: Sequence[float]) -> Sequence[Self]:
        if self.optimizer in ("levenberg_marquardt", "hmc") or self.learning_rate:
            return [self]
        return [dataclasses.replace(self, learning_rate=rate) for rate in learning_rates]

    def seconds(self, menus: int) -> float:
        return training.seconds(self._method, menus)

    def _identity(self) -> dict[str, Any]:
        # These reach a fit only as numbers, which are in its key already.
        as_numbers = ("rules", "features", "prior", "payoff_unit", "unit_free", "_layout")
        return {key: value for key, value in super()._identity().items() if key not in as_numbers}

    def _loaded_prior(self) -> FittedRuleModel | None:
        return self.prior if isinstance(self.prior, FittedRuleModel | None) else load_model(self.prior)

    @property
    def _method(self) -> Method:
        return Method(**{field.name: getattr(self, field.name) for field in dataclasses.fields(Method)})

    @property
    def _design(self) -> Design:
        if self._layout is None:
            raise ConfigError(f"Model '{self.name}' has not seen any data. Use model.adapt(data) first.")
        return Design(self.specification, self._layout)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FittedRuleModel(Displayed):
    """What `RandomRuleModel.fit` and `load_model` return. Printing it gives a summary.

    `model` is the specification with every "auto" settled. Methods take `Menus`, `ChoiceData` or a
    list of menus.
    """

    model: RandomRuleModel
    _record: Fitted

    @property
    def feature_names(self) -> tuple[str, ...]:
        return self._record.feature_names

    @property
    def converged(self) -> bool | None:
        """Whether the optimiser settled; None for autograd, which runs a fixed number of steps."""
        return self._record.estimate.diagnostics.converged

    @property
    def diagnostics(self) -> Diagnostics:
        """How the fit went. A sampled one has `rhat`, `effective_size`, `divergences` and `steps`."""
        return self._record.estimate.diagnostics

    @property
    def ridge(self) -> float:
        return self._record.estimate.diagnostics.ridge

    @property
    def simulated(self) -> bool:
        """Whether the training data was simulated."""
        return self._record.training.simulated

    @property
    def training_data(self) -> str:
        """The name of the data that it was fitted on."""
        return self._record.training.data

    def in_units(self, payoff_unit: float) -> FittedRuleModel:
        """The same fit for menus in which `payoff_unit` counts as one unit of money."""
        model = dataclasses.replace(self.model, payoff_unit=payoff_unit)
        return FittedRuleModel(model, self._record.in_units(payoff_unit))

    def predict(self, menus: Any, *, payoff_unit: float | None = None, subject: object = None) -> Array:
        """Choice probabilities, menus × options: for a known `subject`, or else for a new one."""
        record, menus = (self if payoff_unit is None else self.in_units(payoff_unit))._record, as_menus(menus)
        chances = (
            record.predict(menus) if subject is None else people_tables.predict_for(record, menus, subject)
        )
        self._warn_about(menus)
        return chances

    def predict_interval(self, menus: Any, level: float = 0.95) -> dict[str, Array]:
        """`probability`, `se`, `low` and `high`, each menus × options. It needs draws."""
        found = self._record.predict_interval(menus := as_menus(menus), level)
        self._warn_about(menus)
        return found

    def verdicts(self, menus: Any) -> pd.DataFrame:
        """The option that each of the model's rules recommends, or -1."""
        menus = as_menus(menus)
        return self._record.by_rule(menus, self._record.inputs(menus).verdicts.astype(np.int64))

    def responsibilities(self, menus: Any) -> pd.DataFrame:
        """Each rule's share of each menu among the active rules (q̃ in the paper)."""
        return self._record.responsibilities(as_menus(menus))

    def propensities(self, menus: Any) -> pd.DataFrame:
        """The gate's weights before conditioning on activity (q in the paper).

        A mirrored gate scores a rule that abstains by its mean over the options.
        """
        return self._record.propensities(as_menus(menus))

    def weights(self, level: float = 0.95, *, diagnostics: bool = False, menus: Any = None) -> pd.DataFrame:
        """Mean responsibilities on the training menus (w in the paper), with intervals if bootstrapped.

        With `menus` they are means over those instead, so that two studies can be compared on the same ones.

        `diagnostics` adds whether a bound was `stretched` to hold the estimate, the draws' median
        as `resampled` and, for a posterior, `prior_pull`, which is how far one SD of its rule's prior moves a
        weight, and `used`, the probability that the weight is above 0.02.
        """
        if menus is None:
            return tables.weights(self._record, level, diagnostics)
        self._warn_about(menus := as_menus(menus))
        return weights_on(self._record, menus, level, diagnostics)

    def weight_draws(self) -> pd.DataFrame:
        """Draws × rules, from the posterior or the bootstrap: for an interval of any sum or difference."""
        return tables.weight_draws(self._record)

    def group_draws(self, *, likings: bool = False) -> Array:
        """Draws × levels × rules, or positions: the weights, or likings, at each level of `compare`.

        Controls are held as they are. A quantity has two levels, half an SD below and above each subject's.
        """
        return tables.group_draws(self._record, likings)

    def convergence(self) -> pd.DataFrame:
        """The worst R-hat and effective sample size of each kind of quantity, by rule or position.

        Rules that always agree are each checked by their sum.
        """
        return tables.convergence(self._record)

    def likings(self, level: float = 0.95) -> pd.DataFrame:
        """The share of choices that go to each position for no other reason, beyond even guessing."""
        return tables.likings(self._record, level)

    @property
    def subjects(self) -> tuple[str, ...]:
        """The names of those who have weights of their own, if any do."""
        return self._record.design.layout.subjects if self._record.estimate.has_people else ()

    def people(self, menus: Any, level: float = 0.95, *, likings: bool = False) -> pd.DataFrame:
        """Each subject's weights, or likings, as means over the same menus, with intervals."""
        return people_tables.table(self._record, as_menus(menus), level, likings)

    def people_draws(self, menus: Any, *, likings: bool = False) -> Array:
        """The draws behind `people`: draws × subjects × rules, or positions."""
        return people_tables.subject_draws(self._record, as_menus(menus))[likings]

    @property
    def studies(self) -> pd.DataFrame:
        """The `family` and `credit` of each study that it was fitted on, if there were several."""
        return study_tables.catalogue(self._record)

    def study_weights(self, menus: Any, study: str | None = None, level: float = 0.95) -> pd.DataFrame:
        """A study's weights as means over these menus, or else the pooled ones with a new study's range."""
        return study_tables.weights(self._record, as_menus(menus), study, level)

    def margins(self, menus: Any) -> pd.DataFrame:
        """How clear each rule's verdict is, as the gate sees it before scaling."""
        menus = as_menus(menus)
        margins = self._record.inputs(menus).margins
        if margins is None:
            raise ConfigError("Only a sampled fit, or one with margins=True, uses margins.")
        return self._record.by_rule(menus, margins)

    def replicate(self, data: ChoiceData, studies: int = 200, *, seed: int = 0) -> Arrays:
        """A draw's `probability`, and the `rate` that might then be seen: studies × menus × options."""
        return replicated(self._record, data, studies, seed)

    def to_arviz(self) -> Any:
        """The posterior as ArviZ's data, with subjects, divergences and the pointwise log-likelihood."""
        return export.to_arviz(self._record)

    def coefficients(self, level: float = 0.95, *, diagnostics: bool = False) -> pd.DataFrame:
        """A linear gate's coefficients, a row for each rule and term, relative to the last rule.

        Under a mirrored gate only the intercepts are: a slope that all rules share is a real effect there.
        They are per unit of the feature, or of asinh(feature / size) if tamed. Where the gate expands its
        features into other terms, they are per unit of those terms.
        """
        return tables.coefficients(self._record, level, diagnostics)

    def features(self, menus: Any) -> Array:
        """The gate's features before scaling: menus × views × `feature_names`."""
        return self._record.inputs(as_menus(menus)).features

    def terms(self, features: Array) -> Array:
        """Features, along the last axis, as the gate receives them: scaled and, if linear, expanded."""
        return self._record.terms(self._checked(features))

    def scores(self, features: Array) -> pd.DataFrame:
        """The gate's score for each rule at any rows of features, leaving out a prior's."""
        if self._checked(features).ndim != 2:
            raise DataError("scores takes rows × features. Pick one view, as in fit.features(menus)[:, 0].")
        return self._record.scores(features)

    def outside_range(self, menus: Any) -> pd.DataFrame:
        """Whether each feature of each menu lies outside what the training menus had."""
        return self._record.outside_range(as_menus(menus))

    def known_faults(self, menus: Any) -> Array:
        """For each menu, why the model is known to be wrong there, or an empty text."""
        return wording.known_faults(self._record, as_menus(menus))

    def explain(self, menu: Any) -> wording.Text:
        """Print, and return as text, one menu's probabilities with each rule's verdict and share."""
        if isinstance(menu, Sequence) and menu and not isinstance(menu[0], Sequence):
            menu = [menu]
        menus = as_menus(menu)
        if len(menus) != 1:
            raise DataError(f"explain takes one menu, not {len(menus)}. Pick one with menus[0].")
        text = wording.explanation(self._record, menus)
        print(text)
        return wording.Text(text)

    def simulate(self, menus: Any, trials: int = 1, *, seed: int = 0) -> ChoiceData:
        """Draw so many choices from each menu. The data is labelled as simulated."""
        return simulated(self._record, as_menus(menus), trials, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON."""
        files.save(self._record, path)

    def describe(self) -> str:
        """How the model was fitted, in a few sentences."""
        return wording.method(self._record)

    def __repr__(self) -> str:
        return wording.summary(self._record)

    def _warn_about(self, menus: Menus) -> None:
        for sentence in wording.cautions(self._record, menus):
            warnings.warn(sentence, stacklevel=3)

    def _checked(self, features: Array) -> Array:
        if not isinstance(features, np.ndarray) or features.shape[-1:] != (len(self.feature_names),):
            raise DataError(
                f"This takes an array whose last axis holds the {len(self.feature_names)} features, such as "
                "fit.features(menus)[:, 0]."
            )
        return features


def load_model(path: str | os.PathLike[str]) -> FittedRuleModel:
    """Read a model file, or a shipped model by its name, such as "choices13k"."""
    return files.load(path, _face)


def record_of(fit: FittedRuleModel) -> Fitted:
    return fit._record


@one_run()
def fit_on_all(
    model: RandomRuleModel, data: ChoiceData, engine: Engine, bootstrap: int, seed: int
) -> FittedRuleModel:
    if bootstrap < 0 or bootstrap == 1:
        raise ConfigError(f"bootstrap must be 0 or at least 2 resamples, not {bootstrap}.")
    (whole,) = engine.run([FitRequest(model, data, seed=derive_seed(seed, "all rows"))], "fit on all menus")
    has_draws = model.optimizer == "hmc" or (model.studies and data.studies)
    return from_fit(whole, data, bootstrap_draws(whole, data, engine, 0 if has_draws else bootstrap, seed))


def from_fit(fit: Fit, data: ChoiceData, draws: Draws | None = None) -> FittedRuleModel:
    assert isinstance(fit.model, RandomRuleModel)
    estimate = Estimate.from_arrays(fit.parameters)
    return FittedRuleModel(
        fit.model, Fitted.on(data, fit.model._design, estimate, draws or Draws(), fit.train_mse)
    )


def _face(record: Fitted) -> FittedRuleModel:
    asked = record.design.specification
    model = RandomRuleModel(
        name=asked.name,
        rules=asked.rules,
        gate=asked.gate,
        features=asked.features,
        prior=_face(asked.prior) if isinstance(asked.prior, Fitted) else None,
        payoff_unit=asked.payoff_unit,
        unit_free=asked.unit_free,
        _layout=record.design.layout,
        **vars(asked.method),
    )
    return FittedRuleModel(model, record)
