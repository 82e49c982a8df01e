"""A fitted Random Rule Model: predictions, their decomposition, and their uncertainty."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rrm._arrays import Array, Arrays
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._engine.requests import Fit
from rrm._errors import ConfigError, DataError
from rrm._fitting import mixture, scaler
from rrm._plugins.gates import LinearGate
from rrm._rule_model import training, wording
from rrm._rule_model.model import RandomRuleModel
from rrm._rule_model.verdicts import as_menus

_ALL = slice(None)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FittedRuleModel:
    """What `RandomRuleModel.fit` and `load_model` return. Printing it gives a summary.

    `model` is the specification with every "auto" settled. Methods take `Menus`, `ChoiceData` or a
    list of menus.
    """

    model: RandomRuleModel
    feature_names: tuple[str, ...]
    _parameters: Arrays
    _training: Mapping[str, Any]
    _draws: Sequence[Arrays] = ()

    @classmethod
    def _from_fit(
        cls, fit: Fit, data: ChoiceData, draws: Sequence[Fit] = (), resampled: str = ""
    ) -> FittedRuleModel:
        assert isinstance(fit.model, RandomRuleModel)
        names, inputs = fit.model._encoded(data.menus)
        own = [{k: v for k, v in draw.parameters.items() if k not in scaler.KEYS} for draw in draws]
        fitted = cls(fit.model, tuple(names), fit.parameters, {}, own)
        weights = np.array([shares.mean(axis=0) for shares in fitted._shares(inputs, draws=True)])
        silent = inputs["verdicts"].max(axis=1) < 0
        weights /= max(1 - silent.mean(), 1e-12)
        facts = {
            "data": data.name,
            "simulated": data.simulated,
            "menus": data.distinct_menus,
            "silent_menus": int(silent.sum()),
            "mse": fit.train_mse,
            "weights": weights[0].tolist(),
            "weight_draws": weights[1:].tolist(),
            "resampled": resampled if draws else "",
        }
        return dataclasses.replace(fitted, _training=facts)

    @property
    def converged(self) -> bool | None:
        """Whether the optimiser settled; None for autograd, which runs a fixed number of steps."""
        return bool(self._parameters["converged"]) if "converged" in self._parameters else None

    @property
    def ridge(self) -> float:
        return float(self._parameters["ridge"])

    @property
    def simulated(self) -> bool:
        """Whether the training data was simulated."""
        return bool(self._training["simulated"])

    def in_units(self, payoff_unit: float) -> FittedRuleModel:
        """The same fit for menus in which `payoff_unit` counts as one unit of money."""
        return dataclasses.replace(self, model=dataclasses.replace(self.model, payoff_unit=payoff_unit))

    def predict(self, menus: Any, *, payoff_unit: float | None = None) -> Array:
        """Choice probabilities, menus × options."""
        if payoff_unit is not None:
            return self.in_units(payoff_unit).predict(menus)
        return next(self._predictions(as_menus(menus), draws=False))

    def predict_interval(self, menus: Any, level: float = 0.95) -> dict[str, Array]:
        """`probability`, `se`, `low` and `high`, each menus × options. It needs a bootstrap."""
        if not self._draws:
            raise ConfigError("This fit has no intervals. Fit it with fit(data, bootstrap=200).")
        estimate, *draws = self._predictions(as_menus(menus), draws=True)
        return {"probability": estimate} | _uncertainty(estimate, np.array(draws), level)

    def verdicts(self, menus: Any) -> pd.DataFrame:
        """The option that each of the model's rules recommends, or -1."""
        menus = as_menus(menus)
        return self._by_rule(menus, self._inputs(menus)["verdicts"].astype(np.int64))

    def responsibilities(self, menus: Any) -> pd.DataFrame:
        """Each rule's share of each menu among the active rules (q̃ in the paper)."""
        menus = as_menus(menus)
        return self._by_rule(menus, next(self._shares(self._inputs(menus), draws=False)))

    def propensities(self, menus: Any) -> pd.DataFrame:
        """The gate's weights before conditioning on activity (q in the paper).

        A mirrored gate scores a rule that abstains by its mean over the options.
        """
        menus = as_menus(menus)
        inputs, gate = self._inputs(menus), self.model.gate
        scores = training.scores(gate, self._parameters, inputs, _ALL)
        if gate.mirrored:
            terms = training.design(gate, self._parameters, inputs["features"])
            by_view = training.scores_by_view(gate, self._parameters, terms, inputs["owners"])
            mean = by_view.mean(axis=1, where=inputs["available"][:, :, None])[:, inputs["owners"]]
            scores = np.where(inputs["verdicts"] >= 0, scores, mean + inputs.get("offsets", 0.0))
        return self._by_rule(menus, mixture.responsibilities(scores, np.zeros_like(inputs["verdicts"])))

    def weights(self, level: float = 0.95) -> pd.DataFrame:
        """Mean responsibilities on the training menus (w in the paper), with intervals if bootstrapped."""
        estimate = np.array(self._training["weights"])
        spread = _uncertainty(estimate, np.array(self._training["weight_draws"]), level)
        names = [rule.name for rule in self.model.library(self.model._options)]
        return pd.DataFrame({"weight": estimate} | spread, index=pd.Index(names, name="rule"))

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """A linear gate's coefficients, a row for each rule and term, relative to the last rule.

        Under a mirrored gate only the intercepts are: a slope that all rules share is a real effect there.
        They are per unit of the feature, or of asinh(feature / size) if tamed. Where the gate expands its
        features into other terms, they are per unit of those terms.
        """
        gate = self.model.gate
        if not isinstance(gate, LinearGate):
            raise ConfigError(f"Gate '{gate.name}' is not linear, so it has no coefficients.")
        terms = gate.terms(self.feature_names)
        values = np.array([each["coefficients"] for each in (self._parameters, *self._draws)], float)
        if terms == list(self.feature_names):
            values[..., 1:] *= scaler.inverse_spread(self._parameters)
            values[..., 0] -= values[..., 1:] @ self._parameters["centre"]
        relative = slice(1 if gate.mirrored else None)
        values[..., relative] -= values[:, -1:, relative]
        rows = dict.fromkeys(self.model._row_names(self.model.library(self.model._options)))
        index = pd.MultiIndex.from_product([list(rows), ["intercept", *terms]], names=["rule", "term"])
        flat = values.reshape(len(values), -1)
        return pd.DataFrame({"estimate": flat[0]} | _uncertainty(flat[0], flat[1:], level), index=index)

    def features(self, menus: Any) -> Array:
        """The gate's features before scaling: menus × views × `feature_names`."""
        return self._inputs(as_menus(menus))["features"]

    def terms(self, features: Array) -> Array:
        """Features, along the last axis, as the gate receives them: scaled and, if linear, expanded."""
        if not isinstance(features, np.ndarray) or features.shape[-1:] != (len(self.feature_names),):
            raise DataError(
                f"This takes an array whose last axis holds the {len(self.feature_names)} features, such as "
                "fit.features(menus)[:, 0]."
            )
        return training.design(self.model.gate, self._parameters, features)

    def scores(self, features: Array) -> pd.DataFrame:
        """The gate's score for each rule at any rows of features, leaving out a prior's."""
        rules = self.model.library(self.model._options)
        owners, terms = self.model._owners(rules), self.terms(features)[:, None]
        if features.ndim != 2:
            raise DataError("scores takes rows × features. Pick one view, as in fit.features(menus)[:, 0].")
        by_row = training.scores_by_view(self.model.gate, self._parameters, terms, owners)
        return pd.DataFrame(by_row[:, 0, owners], columns=[rule.name for rule in rules])

    def outside_range(self, menus: Any) -> pd.DataFrame:
        """Whether each feature of each menu lies outside what the training menus had."""
        inputs = self._inputs(as_menus(menus))
        low, high, values = self._parameters["low"], self._parameters["high"], inputs["features"]
        slack = 1e-9 * np.maximum(1.0, np.maximum(np.abs(low), np.abs(high)))
        outside = (values < low - slack) | (values > high + slack)
        outside &= inputs["available"][:, :, None] if self.model.gate.mirrored else True
        return pd.DataFrame(outside.any(axis=1), columns=list(self.feature_names))

    def explain(self, menu: Any) -> wording.Text:
        """Print, and return as text, one menu's probabilities with each rule's verdict and share."""
        if isinstance(menu, Sequence) and menu and not isinstance(menu[0], Sequence):
            menu = [menu]
        menus = as_menus(menu)
        if len(menus) != 1:
            raise DataError(f"explain takes one menu, not {len(menus)}. Pick one with menus[0].")
        text = wording.explanation(self, menus)
        print(text)
        return wording.Text(text)

    def simulate(self, menus: Any, trials: int = 1, *, seed: int = 0) -> ChoiceData:
        """Draw so many choices from each menu. The data is labelled as simulated."""
        if trials < 1:
            raise ConfigError(f"trials must be at least 1, not {trials}.")
        menus = as_menus(menus)
        chances = self.predict(menus)
        tally = np.random.default_rng(seed).multinomial(trials, chances / chances.sum(axis=1, keepdims=True))
        menu, choice = np.divmod(np.repeat(np.arange(tally.size), tally.ravel()), menus.options)
        return ChoiceData.from_trials(menus, choice, menu=menu, name="simulated", simulated=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON."""
        from rrm._rule_model.files import save_model

        save_model(self, path)

    def describe(self) -> str:
        """How the model was fitted, in a few sentences."""
        return wording.method(self)

    def __repr__(self) -> str:
        return f"{self.describe()}\n\n{self.weights().to_string(float_format='{:.3f}'.format)}"

    def _inputs(self, menus: Menus) -> Arrays:
        names, inputs = self.model._encoded(menus)
        if tuple(names) != self.feature_names:
            if missing := [name for name in self.feature_names if name not in names]:
                raise DataError(f"The model needs features that these menus lack: {', '.join(missing)}.")
            inputs["features"] = inputs["features"][..., [names.index(n) for n in self.feature_names]]
        return inputs

    def _shares(self, inputs: Arrays, draws: bool) -> Iterator[Array]:
        gate, verdicts, owners = self.model.gate, inputs["verdicts"], inputs["owners"]
        terms = self.terms(inputs["features"])
        for parameters in (self._parameters, *(self._draws if draws else ())):
            by_view = training.scores_by_view(gate, parameters, terms, owners)
            scores = mixture.rule_scores(by_view, verdicts, owners) + inputs.get("offsets", 0.0)
            yield mixture.responsibilities(scores, verdicts)

    def _predictions(self, menus: Menus, draws: bool) -> Iterator[Array]:
        inputs = self._inputs(menus)
        for shares in self._shares(inputs, draws):
            yield mixture.probabilities(shares, inputs["verdicts"], inputs["available"])[:, : menus.options]

    def _by_rule(self, menus: Menus, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, columns=[rule.name for rule in self.model._rules_for(menus)])

    def _as_offsets(self, menus: Menus, names: Sequence[str]) -> Array:
        """This fit's scores as another's starting point. A rule that it lacks starts at its average."""
        prior = self.in_units(1.0)
        inputs = prior._inputs(menus)
        scores = training.scores(self.model.gate, self._parameters, inputs, _ALL)
        active = inputs["verdicts"] >= 0
        average = (scores * active).sum(axis=1) / np.maximum(active.sum(axis=1), 1)
        known = prior._by_rule(menus, np.where(active, scores - average[:, None], 0.0))
        return np.asarray(known.reindex(columns=list(names), fill_value=0.0))


def _uncertainty(estimate: Array, draws: Array, level: float) -> dict[str, Array]:
    """Percentile intervals, stretched where needed to hold the estimate."""
    if not 0 < level < 1:
        raise ConfigError(f"level must lie between 0 and 1, not {level}.")
    if not len(draws):
        return {}
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return {
        "se": draws.std(axis=0, ddof=1),
        "low": np.minimum(low, estimate),
        "high": np.maximum(high, estimate),
    }
