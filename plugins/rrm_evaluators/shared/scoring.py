"""A frozen model's predictions, and their scores on a data set."""

import dataclasses
import warnings

import numpy as np

import rrm
from rrm_evaluators.shared.summaries import different_menus

_FEWEST_TO_RESAMPLE = 5
# This matches the warnings of `predict`.
MENU_WARNINGS = ".*(unlike any that the model has seen|known to get wrong)"


@dataclasses.dataclass(frozen=True)
class Scores:
    """`mse` and its SE count every menu alike; the others count every trial."""

    mse: float
    mse_se: float
    mse_weighted: float
    brier: float
    log_loss: float


def scores(predicted: rrm.Array, data: rrm.ChoiceData) -> Scores:
    """A menu's rates and count hold all that the trial-level scores need."""
    errors, rates = rrm.squared_errors(predicted, data.rates), data.rates
    brier = errors + (rates * (1 - rates)).sum(axis=1) / 2
    log_loss = -(rates * np.log(np.maximum(predicted, 1e-9))).sum(axis=1)
    return Scores(
        float(errors.mean()),
        float(errors.std() / (len(errors) - 1) ** 0.5) if len(errors) > 1 else np.nan,
        *(float(np.average(each, weights=data.counts)) for each in (errors, brier, log_loss)),
    )


@dataclasses.dataclass(frozen=True, eq=False)
class Probabilities:
    """Menus × options each. Without a bootstrap there is only `probability`."""

    probability: rrm.Array
    se: rrm.Array | None = None
    low: rrm.Array | None = None
    high: rrm.Array | None = None

    @classmethod
    def of(cls, fit: rrm.FittedRuleModel, menus: rrm.Menus) -> "Probabilities":
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", MENU_WARNINGS)  # The reports give these warnings themselves.
            if "se" not in fit.weights():
                return cls(fit.predict(menus))
            parts = fit.predict_interval(menus)
        return cls(parts["probability"], parts["se"], parts["low"], parts["high"])

    @property
    def stretched(self) -> rrm.Array:
        """For each menu, whether a bound was moved to hold the estimate."""
        if self.low is None or self.high is None:
            return np.zeros(len(self.probability), bool)
        at_a_bound = (self.low == self.probability) | (self.high == self.probability)
        return np.asarray((at_a_bound & (self.high - self.low > 1e-9)).any(axis=1))


def resamples(study: rrm.Study) -> int:
    """The protocol's number, or none for a single menu and where both subjects and menus are too few."""
    menus = different_menus(study.data)
    enough = menus > 1 and max(study.data.subjects, menus) >= _FEWEST_TO_RESAMPLE
    return study.protocol.resamples if enough else 0
