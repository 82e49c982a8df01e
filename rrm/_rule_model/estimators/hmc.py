"""Hamiltonian Monte Carlo on the joint posterior of the gate, the side bias and any subjects."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from rrm._arrays import Arrays, unprefixed
from rrm._data.choices import ChoiceData
from rrm._data.menus import Menus
from rrm._data.tasks import Task
from rrm._errors import ConfigError
from rrm._fitting.panel import Units
from rrm._fitting.priors import Priors
from rrm._plugins.gates import Gate, LinearGate
from rrm._rule_model.design import Needs
from rrm._rule_model.estimates.base import Estimate
from rrm._rule_model.estimates.people import PeoplePosterior
from rrm._rule_model.estimates.posterior import JointPosterior, PosteriorEstimate
from rrm._rule_model.estimates.two_stage import TwoStagePosterior
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.hierarchy import FEWEST_SUBJECTS
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.scaling import Scaling
from rrm._rule_model.specification import Specification
from rrm._rule_model.verdicts import expand, verdict_matrix


@dataclasses.dataclass(frozen=True, kw_only=True)
class HamiltonianMonteCarlo(Estimator):
    """`RandomRuleModel` describes the settings. The margins are in the posterior whatever `margins` says."""

    name = "hmc"
    is_sampled = True
    draws: int = 1000
    prior_sd: Mapping[str, float] = dataclasses.field(default_factory=dict, hash=False)
    margins: bool = False
    people: bool = False
    subject_traits: tuple[tuple[float, ...], ...] = ()
    compare: str | None = None
    controls: tuple[str, ...] = ()

    @property
    def needs(self) -> Needs:
        return Needs(margins=True, likings=True, subjects=self.people)

    def gives_intervals(self, data: ChoiceData) -> bool:
        return True

    def settled(self, asked: Specification, data: ChoiceData) -> Estimator:
        model, gate = f"Model '{asked.name}'", asked.gate
        if not isinstance(gate, LinearGate) or (gate.mirrored and not gate.impartial):
            raise ConfigError(f"{model} is sampled, so its gate must be impartial, affine or constant.")
        if asked.method.ridge not in ("auto", 0) or asked.method.learning_rate:
            raise ConfigError(f"{model} is sampled, and has prior_sd in place of a ridge or a rate.")
        if self.people and not gate.impartial:
            raise ConfigError(f"{model} models people, so its gate must be impartial. Set people=false.")
        if not _can_guess_every_option(asked, data.menus):
            raise ConfigError(
                f"{model} needs a way to guess, or a choice that no rule recommends would be "
                "impossible. Add attention to its rules, as in rules=[MMn,MMx,attention]."
            )
        return self

    def fit(self, gate: Gate, scaling: Scaling, inputs: Inputs, task: Task) -> Estimate:
        from rrm._rule_model.sampled import sampled_estimate  # Imported late: numba is slow to load.

        return sampled_estimate(
            gate,
            scaling,
            inputs,
            task,
            units=self._units(task),
            priors=Priors(**self.prior_sd),
            draws=self.draws,
            counts_are_trials=self.objective == "likelihood",
        )

    def restore(self, arrays: Arrays) -> Estimate:
        if unprefixed("hierarchy.", arrays):
            return PeoplePosterior.from_arrays(arrays)
        if unprefixed("observed.", arrays):
            return JointPosterior.from_arrays(arrays)
        # The other two kinds are found only in model files of versions 2 and 3.
        if unprefixed("people.", arrays):
            return TwoStagePosterior.from_arrays(arrays)
        return PosteriorEstimate.from_arrays(arrays)

    def describe(self, fit: Fitted) -> str:
        went = fit.estimate.diagnostics
        sentences = [
            f"by Hamiltonian Monte Carlo: {len(fit.draws):,} draws from {went.chains} chains, with an R-hat "
            f"of at most {went.rhat:.3f}, an effective sample size of at least {went.effective_size:.0f} and "
            f"{went.divergences} divergences in {went.steps:,} iterations."
        ]
        if not went.converged:
            sentences.append("The chains have NOT been shown to converge; ask for more draws.")
        if isinstance(fit.estimate, PeoplePosterior | TwoStagePosterior):
            sentences.append("Subjects have their own weights, and intervals allow for their sampling.")
        if self.objective != "likelihood":
            sentences.append("The data does not count trials, so its noise is all taken as misfit.")
        return " ".join(sentences)

    def seconds(self, menus: int) -> float:
        return (self.draws + 150) * (1e-3 + 5e-6 * menus) * (10 if self.people else 1)

    def _units(self, task: Task) -> Units | None:
        """The subjects in each of their conditions, or None if the trials are pooled."""
        trials = task.trials
        if trials is None or trials.subject is None:
            return None
        units = Units.of(trials, self.compare, self.controls)
        if len(units.subject) < FEWEST_SUBJECTS:
            return None
        subjects = len(trials.subject.categories)
        traits = np.array(self.subject_traits or np.empty((subjects, 0)), float)
        if traits.ndim != 2 or len(traits) != subjects:
            raise ConfigError(f"subject_traits needs a row of numbers for each of the {subjects} subjects.")
        return dataclasses.replace(units, design=np.hstack([units.design, traits[units.subject]]))


def _can_guess_every_option(asked: Specification, menus: Menus) -> bool:
    attention = [rule for rule in expand(asked.rules, menus.options) if rule.positional]
    picks = verdict_matrix(menus, attention, False) if attention else np.empty((len(menus), 0))
    covered = np.stack([(picks == option).any(axis=1) for option in range(menus.options)], axis=1)
    return not (menus.available & ~covered).any()
