"""Choice rates drawn from known probabilities, as noisy as a data set's own."""

import dataclasses

import numpy as np
import pandas as pd

import rrm

# A curved rule's weight is this many times as large at either end of its feature as in the middle.
BEND = 20.0
_UNKNOWN_TRIALS = 1000  # With this many trials the rates are as good as continuous.
_MOST_CORRELATION = 0.9


@dataclasses.dataclass(frozen=True, eq=False)
class Noise:
    """Each menu's number of trials, and the correlation between two of them: a Dirichlet-multinomial.

    Fewer independent trials would have the same variance, but far more unanimous menus, and the
    first stage is most sensitive to those.
    """

    trials: rrm.Array
    correlation: rrm.Array

    @classmethod
    def like(cls, data: rrm.ChoiceData, chances: rrm.Array, scatter: bool = False) -> "Noise":
        """Noise around `chances` whose mean variance is the data's sampling variance.

        With `scatter`, or where that is unknown, it is all of the rates' variance around the chances.
        """
        trials = np.maximum(data.counts * _trials_a_count(data), 1).round().astype(np.int64)
        of_one_trial = np.maximum((chances * (1 - chances)).sum(axis=1) / 2, 1e-12)
        share = 1 / trials
        if data.noise is not None and not _trials_are_independent(data):
            share = share * max(1.0, data.noise.mean() / (of_one_trial * share).mean())
        if scatter or not knows_its_noise(data):
            excess = rrm.squared_errors(chances, data.rates).mean() - (of_one_trial * share).mean()
            share = share + max(0.0, excess) / of_one_trial.mean()
        correlation = (share * trials - 1) / np.maximum(trials - 1, 1)
        return cls(trials, correlation.clip(1e-12, _MOST_CORRELATION))

    def draw(self, chances: rrm.Array, random: np.random.Generator) -> rrm.Array:
        if self.correlation.max() > 1e-9:
            chances = random.standard_gamma(chances * (1 / self.correlation[:, None] - 1))
        tally = random.multinomial(self.trials, chances / chances.sum(axis=1, keepdims=True))
        return np.asarray(tally / self.trials[:, None])


def knows_its_noise(data: rrm.ChoiceData) -> bool:
    return data.noise is not None or data.counts_are_trials


def independent_trials(data: rrm.ChoiceData) -> rrm.Array:
    """The counts, rescaled so that multinomial noise equals the data's own on average."""
    if data.noise is None or _trials_are_independent(data) or not data.noise.any():
        return data.counts
    multinomial = (data.rates * (1 - data.rates)).sum(axis=1) / 2 / data.counts
    return np.asarray(data.counts * multinomial.mean() / data.noise.mean())


def bent_chances(fit: rrm.FittedRuleModel, data: rrm.ChoiceData, design: rrm.Array) -> rrm.Array | None:
    """The fit's probabilities once each rule but the last is given a U shape in one term, taken in turn.

    None if no term has the three values that a bend needs.
    """
    terms = pd.DataFrame(design).round(10)
    ranks = terms.loc[:, terms.nunique() > 2].rank().sub(0.5).div(len(terms)).to_numpy()
    if not ranks.size:
        return None
    verdicts, mass = fit.verdicts(data).to_numpy(), fit.responsibilities(data).to_numpy(copy=True)
    own = ranks[:, np.arange(mass.shape[1] - 1) % ranks.shape[1]]
    mass[:, :-1] *= BEND ** (np.cos(2 * np.pi * own) / 2)
    option_mass = np.stack([(mass * (verdicts == k)).sum(axis=1) for k in range(data.menus.options)], axis=1)
    option_mass = np.where(option_mass.any(axis=1, keepdims=True), option_mass, fit.predict(data))
    return np.asarray(option_mass / option_mass.sum(axis=1, keepdims=True))


def _trials_are_independent(data: rrm.ChoiceData) -> bool:
    return data.counts_are_trials and not data.subjects


def _trials_a_count(data: rrm.ChoiceData) -> float:
    if data.counts_are_trials:
        return 1.0
    return float((data.total_trials or _UNKNOWN_TRIALS * len(data)) / data.counts.sum())
